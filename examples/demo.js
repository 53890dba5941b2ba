// Trains, evaluates and scores with no broker, by the commands that you would type.
import { prepareDemo, show } from './demo-support.js';

const folder = prepareDemo();
await show(folder, 'train standard-scaler,svm train.jsonl --label Species --out penguins.model');
await show(folder, 'evaluate penguins.model test.jsonl');
await show(folder, 'predict penguins.model new.jsonl --keep Species');
