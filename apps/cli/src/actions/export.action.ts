import { writeAtomically } from '#formats';
import type { CommonFlags } from '../commands/flags.js';
import { columns, count, report, warn } from '../terminal/print.js';
import { openModel } from './open-model.js';
import { checkOutFile } from './out-file.js';

/** More tensors than this are counted, and not listed. */
const MAX_LISTED = 24;

export async function exportModel(
  reference: string,
  flags: CommonFlags & { out: string; matrix?: boolean },
): Promise<void> {
  const { out, matrix } = flags;
  checkOutFile(out, [reference]);
  const { model } = await openModel(reference, flags);
  const { bytes, inputs, outputs, warnings } = await model.toOnnx({ matrix });
  await writeAtomically(out, bytes);
  for (const warning of warnings) warn(warning);

  const rowsOf = (side: string, tensors: typeof inputs): string[][] =>
    tensors.length > MAX_LISTED
      ? [[side, `${count(tensors.length, 'tensor')}, which --json lists`]]
      : tensors.map(({ name, type, shape }) => [side, name, type, `[${shape.join(', ')}]`]);
  report(flags, { out, digest: model.digest, bytes: bytes.length, inputs, outputs, warnings }, () => [
    `Wrote ${out} (${count(bytes.length, 'byte')}).`,
    ...columns([...rowsOf('input', inputs), ...rowsOf('output', outputs)]),
  ]);
}
