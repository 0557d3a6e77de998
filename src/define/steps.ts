import type { Changes } from '../host/changes.js';
import type { Feature, LastStep } from '../host/features.js';
import type { Source } from '../host/source.js';
import type { MaybePromise } from '../utils/promise.js';
import type { Mention } from './find/mentions.js';
import type { Definer } from './instance.js';
import type { Plan } from './print/plan.js';

export interface DefineChanges extends Changes {
  /** Set if the module was parsed: all that was learnt about its keys. */
  plan?: Plan;
  /** The parser took the module for JSX. Its compiler may yet add a key, such as the name of the factory. */
  mayHoldJsx?: boolean;
  /** Set if the module could not be parsed: the parser's message. There are no edits then. */
  complaint?: string | undefined;
}

/** What `define` does to each module, in order. The last step is `apply`, which runs magic-string. */
export interface Steps extends LastStep {
  /** Returns the keys that the code mentions, or `undefined` if it mentions none. This is only a RegExp. */
  find(source: Source): Mention | undefined;
  /** Works out which of the mentions read a key, and returns the edits that print its value there. */
  print(mention: Mention, source: Source): MaybePromise<DefineChanges>;
  /** `find` finds nothing in code that holds none of these words. `undefined` means that it may in any code. */
  words: readonly string[] | undefined;
}

export type DefineFeature = Feature<Definer, Steps>;
