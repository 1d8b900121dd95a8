// B = A^T, and then the sums of the rows of B's lower triangle.
// The stores to B walk down its columns, so they miss until a whole column of lines fits.
//
//   cachepoly predict examples/transpose.mlir --size n=2000 --cache 48KiB,2MiB --by reference

func.func @transpose(%n: index, %A: memref<?x?xf64>, %B: memref<?x?xf64>, %sums: memref<?xf64>) {
  affine.for %i = 0 to %n {
    affine.for %j = 0 to %n {
      %a = affine.load %A[%i, %j] : memref<?x?xf64>
      affine.store %a, %B[%j, %i] : memref<?x?xf64>
    }
  }
  %zero = arith.constant 0.0 : f64
  affine.for %i = 0 to %n {
    %sum = affine.for %j = 0 to affine_map<(d0) -> (d0 + 1)>(%i) iter_args(%partial = %zero) -> f64 {
      %b = affine.load %B[%i, %j] : memref<?x?xf64>
      %next = arith.addf %partial, %b : f64
      affine.yield %next : f64
    }
    affine.store %sum, %sums[%i] : memref<?xf64>
  }
  return
}
