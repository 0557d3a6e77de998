import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { TOOLS, userEnvironment } from './project.js';

export function findChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  );
  const path = process.env.CHROMIUM_PATH ?? candidates.find((candidate) => existsSync(candidate));
  if (!path) throw new Error('Chromium is not on PATH. Install it, or set CHROMIUM_PATH.');
  return path;
}

/** A page in a browser that lasts for one test. */
export async function openPage() {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
  onTestFinished(() => browser.close());
  return browser.newPage();
}

/** Starts Vite's own command for one test, and gives the address that it prints. */
export function serve(tool, args, cwd) {
  const server = spawn(process.execPath, [TOOLS[tool], ...args, '--host', '127.0.0.1'], {
    cwd,
    env: userEnvironment(),
  });
  onTestFinished(() => void server.kill());
  return new Promise((resolve, reject) => {
    let printed = '';
    const read = (data) => {
      const address = /(http:\/\/127\.0\.0\.1:\S+)\s/.exec((printed += data));
      if (address) resolve(address[1]);
    };
    server.stdout.on('data', read);
    server.stderr.on('data', read);
    server.on('exit', () => reject(new Error(printed)));
  });
}
