import { readFileSync, writeFileSync } from 'node:fs';
import { CASES } from './growth-cases.js';
import { race } from './measure.js';

const [name, scale] = process.argv.slice(2);
const work = await CASES[name](Number(scale));

/** Linux can forget the peak so far, which would otherwise be that of preparing the input. */
function startPeak() {
  globalThis.gc();
  if (process.platform !== 'linux') return () => process.resourceUsage().maxRSS * 1024;
  writeFileSync('/proc/self/clear_refs', '5');
  return () => /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] * 1024;
}

const readPeak = startPeak();
const before = process.memoryUsage.rss();
if (!(await work())) throw new Error(`${name} replaced nothing.`);
const memory = Math.max(0, readPeak() - before);
const { time } = await race({ time: async () => void (await work()) }, 3);
console.log(JSON.stringify({ time, memory }));
