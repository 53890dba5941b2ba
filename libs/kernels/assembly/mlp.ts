// A fully connected network. `sizes` has the width of the input and then of each layer. The parameters are
// layer after layer: a row of weights for each input, and then a row of biases. Rows pass a batch at a time.
// `work` holds a batch of each layer's outputs in turn, and `panels` is scratch for the products.
import { expPair } from './shared/exp';
import { differentiate } from './shared/loss';
import { getF64, getI32, rowF64, setF64 } from './shared/memory';
import { multiplyPanels, packPanels } from './shared/product';
import { axpy } from './shared/rows';

const RELU = 0;
const TANH = 1;

/** For fewer rows than this, laying out the weights costs more than the tiles save. The bits are the same. */
const MIN_TILED_ROWS = 8;

export function networkScores(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  sizes: usize,
  layers: i32,
  activation: i32,
  parameters: usize,
  batch: i32,
  work: usize,
  panels: usize,
  scores: usize,
): void {
  const outputs = getI32(sizes, layers);
  for (let top = 0; top < rows; top += batch) {
    const count = min(batch, rows - top);
    const x = offsets ? values : rowF64(values, top, width);
    const starts = offsets ? offsets + 4 * top : 0;
    const last = forward(x, indices, starts, count, sizes, layers, activation, parameters, work, panels);
    for (let k = 0; k < count * outputs; k++) setF64(scores, top * outputs + k, getF64(last, k));
  }
}

export function networkGradient(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  sizes: usize,
  layers: i32,
  activation: i32,
  parameters: usize,
  batch: i32,
  work: usize,
  panels: usize,
  classes: i32,
  targets: usize,
  weights: usize,
  errors: usize,
  gradient: usize,
): f64 {
  let loss = 0.0;
  for (let top = 0; top < rows; top += batch) {
    const count = min(batch, rows - top);
    const x = offsets ? values : rowF64(values, top, width);
    const starts = offsets ? offsets + 4 * top : 0;
    let deltas = forward(x, indices, starts, count, sizes, layers, activation, parameters, work, panels);
    for (let r = 0; r < count; r++) {
      const scores = rowF64(deltas, r, getI32(sizes, layers));
      loss += differentiate(classes, scores, getF64(targets, top + r), getF64(weights, top + r));
    }
    // Going down, each layer's outputs give way to the loss's derivatives by its sums.
    for (let l = layers - 1; l > 0; l--) {
      const ins = getI32(sizes, l);
      const outs = getI32(sizes, l + 1);
      const below = deltas - ((<usize>(count * ins)) << 3);
      addGradient(below, 0, 0, count, ins, outs, deltas, panels, gradient + bytesBefore(sizes, l));
      packPanels<f64>(parameters + bytesBefore(sizes, l), ins, outs, outs, 1, panels);
      multiplyPanels<f64>(deltas, count, outs, outs, 1, panels, ins, errors, ins, false);
      throughSlopes(activation, errors, below, count * ins);
      deltas = below;
    }
    addGradient(x, indices, starts, count, width, getI32(sizes, 1), deltas, panels, gradient);
  }
  return loss;
}

function bytesBefore(sizes: usize, layer: i32): usize {
  let count = 0;
  for (let l = 0; l < layer; l++) count += (getI32(sizes, l) + 1) * getI32(sizes, l + 1);
  return (<usize>count) << 3;
}

/** Returns the address of the last layer's sums. */
function forward(
  x: usize,
  indices: usize,
  starts: usize,
  rows: i32,
  sizes: usize,
  layers: i32,
  activation: i32,
  parameters: usize,
  out: usize,
  panels: usize,
): usize {
  for (let l = 0; l < layers; l++) {
    const outs = getI32(sizes, l + 1);
    const layer = parameters + bytesBefore(sizes, l);
    affine(x, indices, l == 0 ? starts : 0, rows, getI32(sizes, l), outs, layer, panels, out);
    if (l + 1 < layers) activate(activation, out, rows * outs);
    x = out;
    out = rowF64(out, rows, outs);
  }
  return x;
}

/** out = x W + b */
function affine(
  x: usize,
  indices: usize,
  starts: usize,
  rows: i32,
  ins: i32,
  outs: i32,
  layer: usize,
  panels: usize,
  out: usize,
): void {
  if (!starts && rows >= MIN_TILED_ROWS) {
    packPanels<f64>(layer, outs, ins, 1, outs, panels);
    multiplyPanels<f64>(x, rows, ins, ins, 1, panels, outs, out, outs, false);
  } else {
    for (let k = 0; k < rows * outs; k++) setF64(out, k, 0);
    for (let r = 0; r < rows; r++) {
      const start = starts ? getI32(starts, r) : r * ins;
      for (let k = start, end = starts ? getI32(starts, r + 1) : start + ins; k < end; k++) {
        const weights = rowF64(layer, starts ? getI32(indices, k) : k - start, outs);
        inline.always(axpy(getF64(x, k), weights, rowF64(out, r, outs), outs));
      }
    }
  }
  for (let r = 0; r < rows; r++) axpy(1, rowF64(layer, ins, outs), rowF64(out, r, outs), outs);
}

/** The weights' gradient gains xᵀ δ, and the biases' the sum of δ's rows. */
function addGradient(
  x: usize,
  indices: usize,
  starts: usize,
  rows: i32,
  ins: i32,
  outs: i32,
  deltas: usize,
  panels: usize,
  layer: usize,
): void {
  if (!starts) {
    packPanels<f64>(deltas, outs, rows, 1, outs, panels);
    multiplyPanels<f64>(x, ins, rows, 1, ins, panels, outs, layer, outs, true);
  }
  for (let r = 0; r < rows; r++) {
    const delta = rowF64(deltas, r, outs);
    axpy(1, delta, rowF64(layer, ins, outs), outs);
    if (!starts) continue;
    for (let k = getI32(starts, r), end = getI32(starts, r + 1); k < end; k++) {
      inline.always(axpy(getF64(x, k), delta, rowF64(layer, getI32(indices, k), outs), outs));
    }
  }
}

/** An odd count touches one entry more, which belongs to a layer that is yet to be written. */
function activate(activation: i32, sums: usize, count: i32): void {
  const one = f64x2.splat(1);
  const scale = f64x2.splat(activation == TANH ? -2 : -1);
  for (const end = rowF64(sums, count, 1); sums < end; sums += 16) {
    const z = v128.load(sums);
    if (activation == RELU) {
      v128.store(sums, f64x2.pmax(z, f64x2.splat(0)));
    } else {
      // sigmoid z = 1 / (1 + e^-z), and tanh z = (1 - e^-2z) / (1 + e^-2z)
      const power = inline.always(expPair(f64x2.mul(scale, z)));
      v128.store(sums, f64x2.div(activation == TANH ? f64x2.sub(one, power) : one, f64x2.add(one, power)));
    }
  }
}

/** Replaces each output by its error times the activation's slope there. It too may touch one entry more. */
function throughSlopes(activation: i32, errors: usize, outputs: usize, count: i32): void {
  const one = f64x2.splat(1);
  for (const end = rowF64(outputs, count, 1); outputs < end; outputs += 16, errors += 16) {
    const a = v128.load(outputs);
    let slope: v128;
    if (activation == RELU) slope = v128.and(one, f64x2.gt(a, f64x2.splat(0)));
    else if (activation == TANH) slope = f64x2.sub(one, f64x2.mul(a, a));
    else slope = f64x2.mul(a, f64x2.sub(one, a));
    v128.store(outputs, f64x2.mul(slope, v128.load(errors)));
  }
}
