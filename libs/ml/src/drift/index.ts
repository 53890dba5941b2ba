export { modelProfile, type Profile, profiledColumns, profileOf, type Sample, sampleOf } from './profile.js';
export { type ColumnDrift, type Drift, DriftWindow, poolDrift } from './window.js';
