/**
 * The `onWhole` option. Code such as `log(process.env)` needs every member of an object, so all of them go into the
 * bundle, secrets too. This warns about each such place, or fails the build.
 */
import type { Position } from '../../../types/api.cjs';
import { keepOutOfCache } from '../../host/context.js';
import type { Source } from '../../host/source.js';
import { stateOfBuild } from '../../host/state.js';
import { displayPosition, errorAt } from '../../utils/position.js';
import { andThen } from '../../utils/promise.js';
import type { Constant } from '../keys/constants.js';
import type { Plan } from '../print/plan.js';
import { describeWhole, holdsEnvironment } from '../print/publishing.js';
import type { DefineFeature } from '../steps.js';

/** Returns the places to report. Unless `mindsAll` is set, those are only the objects that hold environment variables. */
function findPublished({ wholes, constants }: Plan, source: Source, mindsAll: boolean) {
  const areEnvironments = new Map<Constant, boolean>();
  return wholes.flatMap(({ constant, start }) => {
    if (!areEnvironments.has(constant)) areEnvironments.set(constant, holdsEnvironment(constant, constants));
    const isEnvironment = areEnvironments.get(constant)!;
    if (!isEnvironment && !mindsAll) return [];
    return {
      message: describeWhole(constant.path, isEnvironment),
      position: { ...source.locate(start), file: source.id },
    };
  });
}

export const onWhole: DefineFeature = {
  attach(inner, build) {
    const { instance, host } = build;
    const { options } = instance;
    /** A build collects its errors here until it ends, so that one failure names every place. */
    const refused = stateOfBuild(build, (): string[] => []);

    function refuse(message: string, position: Position): void {
      if (host.isShared || host.isDevServer) throw errorAt(position, message);
      refused().push(`${displayPosition(position)}: ${message}`);
    }

    return {
      print: (mention, source) =>
        andThen(inner.print(mention, source), (changes) => {
          const published = changes.plan
            ? findPublished(changes.plan, source, options.onWhole !== undefined)
            : [];
          for (const { message, position } of published) {
            // A cached module would not be reported again.
            keepOutOfCache(source.context);
            (options.onWhole === 'error' ? refuse : source.warn)(message, position);
          }
          return changes;
        }),
      hooks: {
        buildEnd(error) {
          const lines = new Set(refused().splice(0));
          if (!error && lines.size > 0) throw new Error([...lines].sort().join('\n'));
        },
      },
    };
  },
};
