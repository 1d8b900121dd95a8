// What a driver uses to set up a run of a kernel. Accesses outside the watched objects are not compared.
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
void watch(const void *start, size_t bytes);
/* Continues the object last watched, as a row of a nested vector does. */
void watch_part(const void *start, size_t bytes);
void *watched_buffer(void);
void start_recording(void);
/* Ends a run, and forgets the objects. */
void end_recording(void);
#ifdef __cplusplus
}

#include <vector>

template <class Container, class... Arguments> Container &watched(Arguments... arguments) {
  Container &container = *new Container(arguments...);
  watch(container.data(), container.size() * sizeof container[0]);
  return container;
}

template <class T> std::vector<std::vector<T>> &watched_rows(int count, int length) {
  auto &rows = *new std::vector<std::vector<T>>(count, std::vector<T>(length));
  for (auto &row : rows) (&row == &rows[0] ? watch : watch_part)(row.data(), length * sizeof(T));
  return rows;
}
#endif
