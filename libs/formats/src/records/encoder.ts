import { cellAt, type Table } from '#table';

/** Each row as a JSON object, with its keys in the order of the columns. */
export function jsonRows(table: Table): string[] {
  const columns = [...table.columns].map(([name, column]) => [`${JSON.stringify(name)}:`, column] as const);
  return Array.from({ length: table.rows }, (_, row) => {
    let members = '';
    for (const [key, column] of columns)
      members += `${members && ','}${key}${JSON.stringify(cellAt(column, row))}`;
    return `{${members}}`;
  });
}
