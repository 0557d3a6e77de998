/**
 * The `onUndefined` option of both plugins reports each place where the code gets `undefined` from us, as it does when
 * CI lacks a variable. Each plugin finds those places in its own way, and offers them as `findUndefined`.
 */
import type { Position } from '../../types/api.cjs';
import type { UndefinedPlace } from '../host/changes.js';
import { warn } from '../host/context.js';
import type { Feature } from '../host/features.js';
import type { Hooks } from '../host/hooks.js';
import { createModuleNotes } from '../host/notes.js';
import { instanceKey } from '../host/plugin-list.js';
import type { Source } from '../host/source.js';
import { ownedStateOfApp, stateOfBuild } from '../host/state.js';
import { isInNodeModules, isVirtual } from '../utils/files.js';
import { displayPosition } from '../utils/position.js';

interface Place extends Omit<UndefinedPlace, 'offset'> {
  position: Position;
}

const MOST_LISTED = 100;

/** A worker is reported with its app. The keys are the workers' entries. */
const createWorkerPlaces = () => new Map<string, Place[]>();

/** The user cannot mend a dependency, or a module that a plugin has made up. */
const isUsersOwn = ({ id }: Source) => !isVirtual(id) && !isInNodeModules(id);

function byPosition({ position: a }: Place, { position: b }: Place): number {
  return a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column;
}

function linesOf(places: readonly Place[]): string[] {
  return [...new Set(places.map(({ position, message }) => `${displayPosition(position)}: ${message}`))];
}

function listLines(lines: readonly string[]): string {
  const more = lines.length - MOST_LISTED;
  return (
    lines.slice(0, MOST_LISTED).join('\n') + (more > 0 ? `\n\`onUndefined\` found ${more} more places.` : '')
  );
}

export const onUndefined: Feature = {
  attach(inner, build) {
    const { instance, host } = build;
    const { vite } = host;
    const ofModules = createModuleNotes<Place[]>(() => `${instanceKey(instance, host.plugins())}:undefined`);
    const ofOutput: Place[] = [];
    /** The lines that this build has warned about. Each of its outputs holds the same modules. */
    const warned = stateOfBuild(build, () => new Set<string>());

    const ofWorkers = () =>
      vite &&
      ownedStateOfApp(
        vite,
        vite.worker?.owner?.key ?? instanceKey(instance, vite.topLevel.plugins),
        createWorkerPlaces,
      );

    const generateBundle: Hooks['generateBundle'] = function (_output, bundle) {
      if (host.isDevServer) return;
      const own = [...ofModules.all(this).flat(), ...ofOutput.splice(0)];
      if (vite?.worker?.owner?.instance === instance) {
        const entry = Object.values(bundle).find((file) => file.type === 'chunk' && file.isEntry);
        return void ofWorkers()!.set((entry?.type === 'chunk' && entry.facadeModuleId) || '', own);
      }
      const places = [...own, ...(vite?.worker ? [] : [...(ofWorkers()?.values() ?? [])].flat())].sort(
        byPosition,
      );
      const fails = ({ isUncertain }: Place) => instance.options.onUndefined === 'error' && !isUncertain;
      const warnings = linesOf(places.filter((place) => !fails(place))).filter((line) => !warned().has(line));
      for (const line of warnings) warned().add(line);
      if (warnings.length > 0) warn(this, listLines(warnings));
      if (places.some(fails)) throw new Error(listLines(linesOf(places.filter(fails))));
    };

    return {
      apply(changes, source) {
        const result = inner.apply(changes, source);
        const found = isUsersOwn(source) && !source.isPrebundled ? (changes.findUndefined?.() ?? []) : [];
        if (found.length === 0) return result;
        const places = found.map(({ offset, ...place }) => ({ ...place, position: source.locate(offset) }));
        if (host.isDevServer) for (const { message, position } of places) source.warn(message, position);
        else if (source.kind === 'module') return ofModules.attach(source, result, places);
        else for (const place of places) ofOutput.push(place);
        return result;
      },
      at: { 'read output': { generateBundle } },
    };
  },
};
