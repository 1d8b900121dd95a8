// Reaches the parts of the reader and the engine that most kernels need: maps, a condition,
// triangular loops, a stencil, and reuse across nests.
#upto = affine_map<(d0) -> (d0 + 1)>
module {
  func.func @warm_up(%n: index, %A: memref<?x?xf64>, %x: memref<?xf64>) {
    %zero = arith.constant 0.0 : f64
    affine.for %i = 1 to affine_map<()[s0] -> (s0 - 1)>()[%n] {
      affine.for %j = 0 to #upto(%i) {
        %0 = affine.load %A[%i - 1, %j + 1] : memref<?x?xf64>
        %1 = affine.load %x[%j] : memref<?xf64>
        %2 = arith.addf %0, %1 : f64
        affine.store %2, %A[%i, %j] : memref<?x?xf64>
      }
    }
    affine.for %i = 0 to %n {
      affine.for %j = 0 to %n {
        affine.if affine_set<(d0) : (d0 - 1 >= 0)>(%j) {
          affine.store %zero, %A[%j, symbol(%n) - %i - 1] : memref<?x?xf64>
        }
      }
    }
    return
  }
}
