// What can be chosen in a draft of a graph. A thing is one table of the file: {table, index}.

const PIECES = ["track", "switch", "crossing"];
// These have no field in the editor: the speeds come from `trainspotting measure`.
const isFilledElsewhere = (key) => key === "speed_table";

export const rowOf = (draft, thing) => thing && draft.tables[thing.table][thing.index];

export const isPiece = ({ table }) => PIECES.includes(table);

export const sameThing = (a, b) => a?.table === b?.table && a?.index === b?.index;

export const thingsIn = (draft) =>
  Object.entries(draft.tables).flatMap(([table, rows]) => rows.map((_, index) => ({ table, index })));

/** What the server knows a table by. */
export const keyOf = (row) => row.id ?? row.name;

export const titleOf = (draft, thing) => `${thing.table} ${keyOf(rowOf(draft, thing))}`;

export const guessesOf = (row) => row.guessed.filter((key) => !isFilledElsewhere(key));

export function named(draft, name) {
  const things = thingsIn(draft).filter(({ table }) => table !== "train");
  const having = (key) => things.find((thing) => rowOf(draft, thing)[key] === name);
  return having("name") ?? having("detector");
}

/** A problem names a piece or a sensor, or else the table in which the reader found it. */
export function subjectOf(draft, { cell, where }) {
  const [, table, number] = /: (track|switch|crossing|sensor|train)\[(\d+)\][\w.]*$/.exec(where ?? "") ?? [];
  return table ? { table, index: number - 1 } : cell ? named(draft, cell) : undefined;
}
