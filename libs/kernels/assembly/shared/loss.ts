// The loss of one row's scores. `classes` picks it: ½ squared error for 0, logistic for 2, and for more,
// softmax over that many scores. A class's target is its index.
import { getF64, setF64 } from './memory';

export function outputsOf(classes: i32): i32 {
  return classes > 2 ? classes : 1;
}

/** The row's scores are `stride` doubles apart. */
export function rowLoss(classes: i32, scores: usize, stride: i32, target: f64): f64 {
  const score = load<f64>(scores);
  if (classes == 0) return ((target - score) * (target - score)) / 2;
  if (classes == 2) return Math.log(1 + Math.exp(-abs(score))) + max(score, 0) - target * score;
  let largest = score;
  for (let c = 1; c < classes; c++) largest = max(largest, getF64(scores, c * stride));
  let sum = 0.0;
  for (let c = 0; c < classes; c++) sum += Math.exp(getF64(scores, c * stride) - largest);
  return Math.log(sum) + largest - getF64(scores, <i32>target * stride);
}

/** Returns the weighted loss of adjacent scores, and writes its derivative by each score in that one's place. */
export function differentiate(classes: i32, scores: usize, target: f64, weight: f64): f64 {
  const loss = rowLoss(classes, scores, 1, target);
  if (classes > 2) {
    const logSum = loss + getF64(scores, <i32>target);
    for (let c = 0; c < classes; c++) {
      setF64(scores, c, weight * (Math.exp(getF64(scores, c) - logSum) - <f64>(c == <i32>target)));
    }
  } else {
    const score = load<f64>(scores);
    store<f64>(scores, weight * ((classes == 0 ? score : 1 / (1 + Math.exp(-score))) - target));
  }
  return weight * loss;
}
