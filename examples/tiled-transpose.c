// A transposition in square tiles, on flat arrays. -D changes the tile.
//
//   cachepoly predict examples/tiled-transpose.c --size n=2000 --cache 48KiB --method exact
//   cachepoly predict examples/tiled-transpose.c --size n=2000 --cache 48KiB --method exact -D TILE=4

#ifndef TILE
#define TILE 16
#endif
#define MIN(a, b) ((a) < (b) ? (a) : (b))

void transpose(int n, const double *restrict from, double *restrict to) {
  for (int top = 0; top < n; top += TILE)
    for (int left = 0; left < n; left += TILE)
      for (int i = top; i < MIN(top + TILE, n); i++)
        for (int j = left; j < MIN(left + TILE, n); j++)
          to[j * n + i] = from[i * n + j];
}
