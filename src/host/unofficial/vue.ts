import type { Plugin, ViteDevServer } from 'vite';
import { withoutQuery } from '../../utils/files.js';
import { type Context, environmentOf } from '../context.js';
import { withFileText } from './file-reads.js';

interface VueOptions {
  devServer?: ViteDevServer;
  compiler: { parse(text: string): { descriptor: { styles: { loc: Lines }[] } } };
}
type Lines = Record<'start' | 'end', { line: number }>;
type Handler = (this: Context, ...args: string[]) => unknown;

/** Returns the text that a file has in an environment of the server, or `undefined` if that is the text on disk. */
export type TextOf = (file: string, server: ViteDevServer, environment?: string) => string | undefined;

const wrappedPlugins = new WeakSet<Plugin>();

export function findVuePlugin(plugins: readonly Plugin[]): Plugin | undefined {
  return plugins.find(({ name, api }) => name === 'vite:vue' && api?.options);
}

export function isComponent(file: string): boolean {
  return file.endsWith('.vue');
}

/**
 * In the dev server, @vitejs/plugin-vue reads a component from disk in two places, and so past every `transform`:
 *
 * - When it first compiles one, it keeps the text on disk, to compare the first edit with.
 * - After an edit it forgets the component. If only a style has changed, `load` then cuts that from the text on disk.
 *
 * This makes both read `textOf` instead. One plugin object may serve several servers, so `textOf` must keep no state.
 * Test: test/browser/hot-updates.test.js
 */
export function redirectComponentReads(vue: Plugin, textOf: TextOf): void {
  if (wrappedPlugins.has(vue)) return;
  wrappedPlugins.add(vue);

  function redirect(name: 'load' | 'transform', indexOfId: number): void {
    const hook = vue[name] as unknown as Handler | { handler: Handler };
    const original = typeof hook === 'function' ? hook : hook.handler;
    const handler: Handler = function (...args) {
      const call = () => original.apply(this, args);
      const id = args[indexOfId]!;
      const file = withoutQuery(id);
      const server = (vue.api.options as VueOptions).devServer;
      const isBlock = /[?&]vue\b/.test(id);
      if (!server || !isComponent(file) || (name === 'load' && !isBlock)) return call();
      let text: string | undefined;
      try {
        // The first edit is compared with the client's text, even if the server is the first to compile the component.
        text = textOf(file, server, isBlock ? environmentOf(this)?.name : 'client');
      } catch (error) {
        // A component that only the server uses need not make sense to the client.
        if (isBlock) throw error;
      }
      return text === undefined ? call() : withFileText(file, text, call);
    };
    if (typeof hook === 'function') Object.assign(vue, { [name]: handler });
    else hook.handler = handler;
  }
  redirect('load', 0);
  redirect('transform', 1);
}

/**
 * Returns the lines of the `<style>` that a module stands for, counted from 1, or `undefined` for any other module.
 * Test: test/browser/hot-updates.test.js
 */
export function linesOfStyle(vue: Plugin, id: string, component: string): Lines | undefined {
  const index = /[?&]type=style&index=(\d+)/.exec(id)?.[1];
  const { compiler } = vue.api.options as VueOptions;
  return index === undefined ? undefined : compiler.parse(component).descriptor.styles[Number(index)]?.loc;
}
