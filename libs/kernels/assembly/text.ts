// Scanners of delimited text and of LibSVM. The text ends in a line end, so no inner loop checks its length.
import { byteAt, decimalEnd, mayBeId, readDecimal, readSmallInteger } from './shared/decimal';
import { getI32, setF64, setI32 } from './shared/memory';

const TAB: u32 = 0x09;
const LF: u32 = 0x0a;
const CR: u32 = 0x0d;
const SPACE: u32 = 0x20;
const QUOTE: u32 = 0x22;
const HASH: u32 = 0x23;
const POINT: u32 = 0x2e;
const COLON: u32 = 0x3a;
const BACKSLASH: u32 = 0x5c;

// These match the names in src/text.ts.
const AS_TEXT: u32 = 0;
const AS_ANY_NUMBER: u32 = 2;
const AS_TEXT_OR_INTEGER: u32 = 3;
const NO_QUOTING = 0;
const BACKSLASH_QUOTING = 2;
const DONE = 0;
const FULL = 1;
const OPEN_QUOTE = 2;
const STRAY_QUOTE = 3;
const UNUSUAL_LINE = 4;
const CACHE_BITS = 16;

let line = 0;
let spanCount = 0;

function isLineEnd(byte: u32): bool {
  return byte == LF || byte == CR;
}

function pastLineEnd(p: usize): usize {
  line++;
  return p + (byteAt(p) == CR && byteAt(p + 1) == LF ? 2 : 1);
}

function pastBlanks(p: usize, delimiter: u32): usize {
  while (byteAt(p) == SPACE || (byteAt(p) == TAB && delimiter != TAB)) p++;
  return p;
}

/** A space stands for any run of blanks, and a delimiter of two bytes is the same byte twice. */
function endsCell(p: usize, delimiter: u32, delimiterBytes: i32): bool {
  const byte = byteAt(p);
  if (byte == delimiter) return delimiterBytes == 1 || byteAt(p + 1) == delimiter;
  return isLineEnd(byte) || (byte == TAB && delimiter == SPACE);
}

/** Past the quote that closes the one at `p`, or 0 if the text ends first. */
function pastQuoted(p: usize, end: usize, quoting: i32): usize {
  for (p++; p < end;) {
    const byte = byteAt(p);
    if (byte == QUOTE && byteAt(p + 1) != QUOTE) return p + 1;
    if (isLineEnd(byte)) p = pastLineEnd(p);
    else if (byte == BACKSLASH && quoting == BACKSLASH_QUOTING && !isLineEnd(byteAt(p + 1))) p += 2;
    else p += byte == QUOTE ? 2 : 1;
  }
  return 0;
}

/** The number of a span with these bytes. The cache forgets on a collision, which only costs a new span. */
function intern(text: usize, start: usize, end: usize, cache: usize, spans: usize): i32 {
  let hash: u32 = 0x811c9dc5;
  for (let p = start; p < end; p++) hash = (hash ^ byteAt(p)) * 0x01000193;
  const slot = <i32>((hash * 0x9e3779b1) >> (32 - CACHE_BITS));
  const known = getI32(cache, slot);
  if (known < spanCount) {
    const from = getI32(spans, 2 * known);
    const isAsLong = <usize>(getI32(spans, 2 * known + 1) - from) == end - start;
    if (isAsLong && memory.compare(text + from, start, end - start) == 0) return known;
  }
  setI32(spans, 2 * spanCount, <i32>(start - text));
  setI32(spans, 2 * spanCount + 1, <i32>(end - text));
  setI32(cache, slot, spanCount);
  return spanCount++;
}

export function scanCells(
  text: usize,
  length: i32,
  delimiter: u32,
  delimiterBytes: i32,
  quoting: i32,
  mark: u32,
  modes: usize,
  modeCount: i32,
  powers: usize,
  cache: usize,
  spans: usize,
  cells: usize,
  maxCells: i32,
  offsets: usize,
  lines: usize,
  maxRows: i32,
  progress: usize,
): i32 {
  const end = text + length;
  let p = text;
  let rows = 0;
  let count = 0;
  line = spanCount = 0;
  while (true) {
    setI32(offsets, rows, count);
    report(progress, <i32>(p - text), rows, spanCount);
    if (p >= end || rows == maxRows) return DONE;
    setI32(lines, rows, line);
    const first = count;
    let filledBytes: usize = 0;
    while (true) {
      if (count == maxCells) return FULL;
      const start = (p = inline.always(pastBlanks(p, delimiter)));
      const isQuoted = quoting != NO_QUOTING && byteAt(p) == QUOTE;
      const mode = count - first < modeCount ? byteAt(modes + count - first) : AS_TEXT;
      let value = NaN;
      if (mode == AS_TEXT_OR_INTEGER) value = inline.always(readSmallInteger(p + <usize>isQuoted));
      else if (mode != AS_TEXT) value = inline.always(readDecimal(p + <usize>isQuoted, mark, powers));
      p = decimalEnd + <usize>isQuoted;
      const isNumber = value == value && (mode == AS_ANY_NUMBER || !mayBeId);
      const isClosed = isNumber && (!isQuoted || byteAt(decimalEnd) == QUOTE);
      if (isClosed && inline.always(endsCell(p, delimiter, delimiterBytes))) {
        setF64(cells, count++, value);
        filledBytes++;
      } else {
        p = isQuoted ? pastQuoted(start, end, quoting) : start;
        if (p == 0) return OPEN_QUOTE;
        if (!isQuoted) while (!inline.always(endsCell(p, delimiter, delimiterBytes))) p++;
        // A NaN whose low half is the number of the span.
        setI32(cells, 2 * count, intern(text, start, p, cache, spans));
        setI32(cells, 2 * count++ + 1, 0x7ff80000);
        filledBytes += p - start - 2 * <usize>isQuoted;
        if (delimiter != SPACE) p = pastBlanks(p, delimiter);
        if (!endsCell(p, delimiter, delimiterBytes)) return STRAY_QUOTE;
        // A line of just "" is how writers tell one missing value from a blank line.
        if (isQuoted && count == first + 1 && isLineEnd(byteAt(p))) filledBytes++;
      }
      if (delimiter == SPACE) p = pastBlanks(p, SPACE);
      if (isLineEnd(byteAt(p))) break;
      if (delimiter != SPACE) p += delimiterBytes;
    }
    p = pastLineEnd(p);
    if (filledBytes > 0) rows++;
    else count = first;
  }
}

function report(progress: usize, bytes: i32, rows: i32, extent: i32): void {
  setI32(progress, 0, bytes);
  setI32(progress, 1, line);
  setI32(progress, 2, rows);
  setI32(progress, 3, extent);
}

function endsToken(p: usize): bool {
  const byte = byteAt(p);
  return byte == SPACE || isLineEnd(byte) || byte == TAB || byte == HASH;
}

function pastQueryId(p: usize): usize {
  if (load<u32>(p) != 0x3a646971) return p; // "qid:"
  let q = p + 4;
  while (byteAt(q) - 0x30 < 10) q++;
  return q > p + 4 && endsToken(q) ? pastBlanks(q, SPACE) : p;
}

/** Goes on from `progress`, and stops before any line that is not a label and ascending entries. */
export function scanLibsvm(
  text: usize,
  length: i32,
  indexBase: i32,
  maxWidth: i32,
  powers: usize,
  labels: usize,
  indices: usize,
  values: usize,
  maxEntries: i32,
  offsets: usize,
  lines: usize,
  maxRows: i32,
  progress: usize,
): i32 {
  let p = text + getI32(progress, 0);
  line = getI32(progress, 1);
  let rows = getI32(progress, 2);
  let width = getI32(progress, 3);
  let count = getI32(offsets, rows);
  while (true) {
    setI32(offsets, rows, count);
    report(progress, <i32>(p - text), rows, width);
    if (p >= text + length || rows == maxRows) return DONE;
    p = pastBlanks(p, SPACE);
    if (!endsToken(p)) {
      const label = readDecimal(p, POINT, powers);
      if (label != label || !endsToken(decimalEnd)) return UNUSUAL_LINE;
      let last = -1;
      p = pastQueryId(pastBlanks(decimalEnd, SPACE));
      while (!inline.always(endsToken(p))) {
        const start = p;
        let index = 0;
        for (; byteAt(p) - 0x30 < 10; p++) index = index * 10 + <i32>byteAt(p) - 0x30;
        index -= indexBase;
        if (p - start - 1 > 8 || byteAt(p) != COLON || index <= last || index >= maxWidth)
          return UNUSUAL_LINE;
        const value = inline.always(readDecimal(p + 1, POINT, powers));
        if (value != value || !inline.always(endsToken(decimalEnd))) return UNUSUAL_LINE;
        if (count == maxEntries) return FULL;
        setI32(indices, count, (last = index));
        setF64(values, count, value);
        count += <i32>(value != 0);
        p = inline.always(pastBlanks(decimalEnd, SPACE));
      }
      width = max(width, last + 1);
      setF64(labels, rows, label);
      setI32(lines, rows++, line);
    }
    while (!isLineEnd(byteAt(p))) p++;
    p = pastLineEnd(p);
  }
}
