export { modelProfile, type Profile, profileOf } from './profile.js';
export { type ColumnDrift, type Drift, DriftWindow, poolDrift } from './window.js';
