import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { execute } from './project.js';

/** The path of that version of Node: the running one, or else conda-forge's build, installed below `folder`. */
export function nodeOfMajor(major, folder) {
  if (Number.parseInt(process.versions.node) === major) return process.execPath;
  if (spawnSync('micromamba', ['--version']).error)
    throw new Error(
      `This test needs Node ${major}, which it installs with micromamba. Put micromamba on PATH.`,
    );
  const prefix = join(folder, `node-${major}`);
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  execute('micromamba', ['create', '--yes', '--prefix', prefix, ...channel, `nodejs=${major}`], folder);
  return join(prefix, 'bin/node');
}
