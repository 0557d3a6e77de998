import type { Core } from '../instance.js';
import { RAW_IMPORT } from '../../utils/languages.js';
import { warn } from '../context.js';
import { type Host, languageOfCode, type Request } from '../host.js';
import { sourcePosition } from '../source-position.js';
import { joinPatterns } from '../../utils/search.js';
import { createAppChecks } from '../../checks/vite.js';
import { findOriginalFiles } from './prebundled.js';
import {
  HTML_PAGE,
  isMarkup,
  isRawImport,
  isWorkerInDev,
  isWorkerWrapper,
  markupFileOf,
  readRawImport,
  STYLESHEET,
} from './requests.js';
import type { ViteBuild } from './build.js';

/** What Vite has turned into a script, or taken away, by the time a `post` plugin sees it. */
const TEXT_BEFORE_POST = joinPatterns([RAW_IMPORT, STYLESHEET, HTML_PAGE]);

export function createViteHost(
  core: Core,
  build: ViteBuild,
  enforce: 'pre' | 'post' | undefined,
  onLiveInDependency: () => void,
): Host {
  const { config } = build;
  const isDevServer = config.command === 'serve';
  const dependencies = `${config.cacheDir}/deps`;

  const describe: Host['describe'] = (context, code, id, meta) => {
    if (isWorkerWrapper(id) || (!core.options.workers && isWorkerInDev(id))) return undefined;
    const request: Request = {
      id,
      code,
      language: languageOfCode(code, id, meta),
      ignoresQuery: true,
      // Vite 8 says so, once its own compiler has run.
      isLowered: meta?.moduleType === 'js' && /\.(?:[cm]?ts|[jt]sx)$/.test(id),
      locate: (offset) => sourcePosition(context, id, request.code, offset),
      warn: (message, position) => warn(context, message, position, isDevServer),
    };
    if (isDevServer && id.startsWith(dependencies)) {
      request.findParts = () => findOriginalFiles(context, code, id);
      request.onLive = onLiveInDependency;
    }
    return Object.assign(request, readRawImport(code, id));
  };

  return {
    isDevServer,
    root: config.root,
    ignoresQuery: true,
    describe,
    earlyIds: enforce === 'post' ? TEXT_BEFORE_POST : RAW_IMPORT,
    isFinishedText: (id) => isRawImport(id) || isWorkerWrapper(id),
    isMarkup,
    markupFileOf,
    ...createAppChecks(core, build),
  };
}
