// Shortest paths between all pairs of n vertices
// suite: polybench
// mini: n=60
// medium: n=500
// large: n=2800

#include <math.h>

void floyd_warshall(int n, double dist[n][n]) {
  for (int via = 0; via < n; via++)
    for (int from = 0; from < n; from++)
      for (int to = 0; to < n; to++)
        dist[from][to] = fmin(dist[from][to], dist[from][via] + dist[via][to]);
}
