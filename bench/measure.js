export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/**
 * The median time of each contender, in milliseconds. Rounds are interleaved and start with a different
 * contender each, and garbage is collected before every run unless `collects` is off. The first, untimed round goes to `check`.
 */
export async function race(contenders, rounds, check = () => {}, { collects = true } = {}) {
  const entries = Object.entries(contenders);
  const outputs = {};
  for (const [name, run] of entries) outputs[name] = await run();
  await check(outputs);
  const times = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < entries.length; turn++) {
      const [name, run] = entries[(round + turn) % entries.length];
      if (collects) globalThis.gc();
      const start = performance.now();
      await run();
      times[name].push(performance.now() - start);
    }
  }
  return Object.fromEntries(entries.map(([name]) => [name, median(times[name])]));
}

export function assertSame(outputs, normalise = (code) => code) {
  const [[firstName, first], ...others] = Object.entries(outputs);
  for (const [name, codes] of others) {
    const differs = codes.findIndex(
      (code, at) => code !== first[at] && normalise(code, at) !== normalise(first[at], at),
    );
    if (differs !== -1 || codes.length !== first.length) {
      throw new Error(`${name} and ${firstName} give different code for output ${differs}.`);
    }
  }
}

/** Runs a transform hook on every module. Results are read as a host would, so no string stays unjoined. */
export function transformAll(plugin, corpus, context = {}) {
  const hook = plugin.transform.handler ?? plugin.transform;
  return corpus.map(({ code, id }) => {
    const result = hook.call(context, code, id);
    if (!result) return undefined;
    const text = String(result.code);
    text.charCodeAt(text.length >> 1);
    result.map?.mappings.charCodeAt(0);
    return text;
  });
}

export const ms = (time) => `${time.toFixed(time < 100 ? 1 : 0)} ms`;
export const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 1)}x`;

export function table(header, rows) {
  return [header, header.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}
