// Keeps the services running until interrupted, for repeated test runs and for the examples.
import startServices from "./start";

async function main() {
  const before = { ...process.env };
  const stop = await startServices();
  for (const [name, value] of Object.entries(process.env)) {
    if (before[name] !== value) console.log(`export ${name}=${value}`);
  }
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop().then(() => process.exit()));
  setInterval(() => {}, 60_000);
}

main();
