export * from './algebra.js';
export * from './arena.js';
export * from './bind.js';
export * from './heap.js';
export * from './linear.js';
export * from './product.js';
export * from './statistics.js';
export * from './svm.js';
