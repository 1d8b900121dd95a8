// Stands in for ThreadSanitizer's library. Code compiled with -fsanitize=thread calls these functions at
// every load and store, and they append the events to the file `events`, which record.ts reads.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { READ, WRITE, OBJECT, PART, END };

static FILE *events;
static int is_recording;

static void put(int kind, const void *address, size_t bytes) {
  double event[] = {kind, (uintptr_t)address, bytes};
  if (!events) events = fopen("events", "wb");
  fwrite(event, sizeof event, 1, events);
}

static void touch(int kind, const void *address, size_t bytes) {
  if (is_recording) put(kind, address, bytes);
}

void watch(const void *start, size_t bytes) { put(OBJECT, start, bytes); }
void watch_part(const void *start, size_t bytes) { put(PART, start, bytes); }
void start_recording(void) { is_recording = 1; }
void end_recording(void) { is_recording = 0, put(END, 0, 0); }

/* The bytes vary, and are positive and finite whatever type reads them. */
void *watched_buffer(void) {
  enum { BYTES = 1 << 18 };
  unsigned char *bytes = aligned_alloc(256, BYTES);
  for (int at = 0; at < BYTES; at++) bytes[at] = 1 + (at * 2654435761u >> 16) % 63;
  watch(bytes, BYTES);
  return bytes;
}

#define HOOKS(bytes) \
  void __tsan_read##bytes(void *at) { touch(READ, at, bytes); } \
  void __tsan_write##bytes(void *at) { touch(WRITE, at, bytes); }
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void *at, size_t bytes) { touch(READ, at, bytes); }
void __tsan_write_range(void *at, size_t bytes) { touch(WRITE, at, bytes); }
void __tsan_init(void) {}
void __tsan_func_entry(void *caller) {}
void __tsan_func_exit(void) {}
void __tsan_vptr_update(void **table, void *value) {}

/* The C library is not instrumented, so the linker sends these calls here. Each counts as a loop over bytes. */
static void touch_bytes(char *to, const char *from, size_t bytes) {
  for (size_t at = 0; at < bytes; at++) {
    if (from) touch(READ, from + at, 1);
    touch(WRITE, to + at, 1);
  }
}

#define WRAP(type, name, parameters, arguments, afterwards) \
  type __real_##name parameters; \
  type __wrap_##name parameters { type result = __real_##name arguments; afterwards; return result; }
WRAP(void *, memset, (void *to, int value, size_t n), (to, value, n), touch_bytes(to, 0, n))
WRAP(void *, memcpy, (void *to, void *from, size_t n), (to, from, n), touch_bytes(to, from, n))
WRAP(void *, memmove, (void *to, void *from, size_t n), (to, from, n), touch_bytes(to, from, n))

/* What is allocated during a recording is watched. The last two are C++'s `new` and `new[]`. */
WRAP(void *, malloc, (size_t n), (n), touch(OBJECT, result, n))
WRAP(void *, calloc, (size_t count, size_t n), (count, n), touch(OBJECT, result, count * n))
WRAP(void *, aligned_alloc, (size_t unit, size_t n), (unit, n), touch(OBJECT, result, n))
WRAP(int, posix_memalign, (void **at, size_t unit, size_t n), (at, unit, n), touch(OBJECT, *at, n))
WRAP(void *, _Znwm, (size_t n), (n), touch(OBJECT, result, n))
WRAP(void *, _Znam, (size_t n), (n), touch(OBJECT, result, n))
