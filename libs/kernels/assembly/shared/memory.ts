// Arrays reach a kernel as addresses. An absent array is address 0.

export function getF64(array: usize, i: i32): f64 {
  return load<f64>(array + ((<usize>i) << 3));
}

export function setF64(array: usize, i: i32, value: f64): void {
  store<f64>(array + ((<usize>i) << 3), value);
}

export function addF64(array: usize, i: i32, value: f64): void {
  const address = array + ((<usize>i) << 3);
  store<f64>(address, load<f64>(address) + value);
}

export function getI32(array: usize, i: i32): i32 {
  return load<i32>(array + ((<usize>i) << 2));
}

export function setI32(array: usize, i: i32, value: i32): void {
  store<i32>(array + ((<usize>i) << 2), value);
}

/** The address of row `i` in a row-major array of f64. */
export function rowF64(array: usize, i: i32, width: i32): usize {
  return array + ((<usize>i * <usize>width) << 3);
}
