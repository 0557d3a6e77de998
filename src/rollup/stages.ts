import { isScript, type Module } from '../module.js';

/** A file such as a Vue component is a script only after its compiler, however much it may look like one. */
export function needsCompiler({ language }: Module): boolean {
  return language === 'vue' || language === 'svelte' || language === 'unknown' || language === 'xml';
}

/**
 * Lets `define` process each module once: at stage 0, where it is listed, or else at the first later stage
 * that can. A stage writes only its own verdict, since a dev server may have one id at two stages at once.
 */
export function createStages() {
  /** By id, the code that could not be processed. */
  const waiting = new Map<string, string>();
  const finishedAt = new Map<string, number>();

  return {
    isDue(module: Module, stage: number, isAfterCompilers: boolean): boolean {
      const { id, language } = module;
      if ((finishedAt.get(id) ?? stage) < stage) return false;
      if (needsCompiler(module)) return isAfterCompilers;
      if (stage > 0 && !isAfterCompilers && waiting.get(id) === module.code) return false;
      // A JSX compiler may bring in a key that the source does not spell, so stage 0 may not even have run.
      return isScript(language) && (stage === 0 || waiting.has(id) || language.endsWith('sx'));
    },
    postpone({ id, code }: Module, stage: number): void {
      if (finishedAt.get(id) === stage) finishedAt.delete(id);
      waiting.set(id, code);
    },
    finish(id: string, stage: number): void {
      finishedAt.set(id, stage);
      // Another request for this id may be on its way to the same stage.
      if (waiting.has(id)) waiting.set(id, '');
    },
    forget(id: string): void {
      waiting.delete(id);
      finishedAt.delete(id);
    },
  };
}
