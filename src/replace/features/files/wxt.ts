/** WXT builds one extension in several runs of Vite, which share nothing but the process. */
const said = new Set<string>();

/** Returns true at the first call for a topic, so that its warning does not repeat for each of those runs. */
export function isFirstInProcess(topic: string): boolean {
  return !said.has(topic) && Boolean(said.add(topic));
}
