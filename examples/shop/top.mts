// Shows the five best products, and the interactions of the last five minutes.
import { readScores } from "./topics.mts";

const scores = [...(await readScores()).values()].sort(
  (a, b) => b.score - a.score || a.product.localeCompare(b.product),
);
console.log("Top five");
for (const { product, score } of scores.slice(0, 5)) console.log(`  ${product} ${score}`);

const counts = new Map<string, number>();
for (const [minute, count] of scores.flatMap(({ windows }) => Object.entries(windows)))
  counts.set(minute, (counts.get(minute) ?? 0) + count);
console.log("Interactions per minute");
for (const [minute, count] of [...counts].sort().slice(-5)) console.log(`  ${minute} ${count}`);
