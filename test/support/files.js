// Reads files as the product does, for the tests of formats.
import { readFile } from '#formats';
import { concatTables, recordsOf } from '#table';
import { scratch } from './data.js';

export async function tableOfFile(...args) {
  const tables = [];
  for await (const { table } of readFile(...args)) tables.push(table);
  return concatTables(tables);
}

/** The rows of a file with this content. `name` is the file's, and the other options are those of `read`. */
export async function rowsOf(content, { name = 'data', ...options } = {}, expected = {}) {
  return recordsOf(await tableOfFile(scratch(name, content), options, expected));
}

/** The message with which the content is refused, without the file's folder. */
export function refusalOf(...args) {
  return rowsOf(...args).then(
    (rows) => Promise.reject(new Error(`it was read as ${JSON.stringify(rows).slice(0, 300)}`)),
    (error) => (error.name === 'InputError' ? error.message.replace(/\/\S*\//, '') : Promise.reject(error)),
  );
}
