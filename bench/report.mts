export const median = (samples: number[]) => samples.toSorted((a, b) => a - b)[samples.length >> 1]!;

/** Round by round, since a machine's speed drifts between rounds. */
export const ratioOf = (theirs: number[], ours: number[]) =>
  median(theirs.map((time, round) => time / ours[round]!));

export function table(head: string[], rows: (string | number)[][]) {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function duration(nanoseconds: number) {
  const [unit, size] = nanoseconds >= 1e6 ? ["ms", 1e6] : nanoseconds >= 1e3 ? ["µs", 1e3] : ["ns", 1];
  return `${Number((nanoseconds / size).toPrecision(3))} ${unit}`;
}

/** A bar for each speed-up, on a logarithmic axis. */
export function chart(title: string, bars: { label: string; ratio: number }[]) {
  const [left, width, step] = [250, 420, 22];
  const x = (ratio: number) => Math.round(left + (Math.log2(Math.max(ratio, 1)) / 4) * width);
  const bottom = 44 + bars.length * step;
  const ticks = [1, 2, 4, 8, 16].map(
    (tick) =>
      `<path d="M${x(tick)} 38V${bottom}" stroke="#ccc"/><text x="${x(tick)}" y="${bottom + 16}" text-anchor="middle">${tick}×</text>`,
  );
  const rows = bars.map(({ label, ratio }, index) => {
    const y = 42 + index * step;
    return `<text x="${left - 8}" y="${y + 12}" text-anchor="end">${label}</text><rect x="${left}" y="${y}" width="${x(ratio) - left}" height="15" fill="${label.endsWith("write") ? "#1f6feb" : "#d9822b"}"/><text x="${x(ratio) + 5}" y="${y + 12}">${ratio.toFixed(1)}×</text>`;
  });
  const open = `<svg xmlns="http://www.w3.org/2000/svg" width="740" height="${bottom + 28}" font-family="sans-serif" font-size="12">`;
  return [
    open,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="12" y="22" font-size="14" font-weight="bold">${title}</text>`,
    ...ticks,
    ...rows,
    "</svg>\n",
  ].join("\n");
}
