// A convolution layer with 3 x 3 filters, channels first
// suite: learning
// mini: maps=4,depth=6,h=10,w=18
// medium: maps=32,depth=32,h=56,w=56
// large: maps=256,depth=256,h=56,w=56

void convolution(int maps, int depth, int h, int w, float image[depth][h + 2][w + 2],
                 float filter[maps][depth][3][3], float result[maps][h][w]) {
  for (int k = 0; k < maps; k++)
    for (int y = 0; y < h; y++)
      for (int x = 0; x < w; x++) {
        float sum = 0;
        for (int c = 0; c < depth; c++)
          for (int dy = 0; dy < 3; dy++)
            for (int dx = 0; dx < 3; dx++) sum += filter[k][c][dy][dx] * image[c][y + dy][x + dx];
        result[k][y][x] = sum;
      }
}
