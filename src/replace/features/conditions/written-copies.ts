/** Asks the question of in-output.ts about the files that plugins write by themselves, as rollup-plugin-copy does. */
import { warn } from '../../../host/context.js';
import { followWrittenFiles } from '../../../host/written/index.js';
import { positionAt } from '../../../utils/position.js';
import type { ReplaceFeature } from '../../steps.js';
import { describeUnread } from './in-output.js';
import { readListed } from './project-files.js';
import { createReader, droppedLines } from './reader.js';

export const writtenCopies: ReplaceFeature = {
  attach(_inner, build) {
    const reader = createReader(build.instance, build.host.root);
    return followWrittenFiles(build, {
      name: 'conditions',
      position: 'read output',
      hooks: {},
      names: [],
      wants: (fileName) => !fileName.endsWith('.map'),
      async read(context, { files }) {
        for (const file of files) {
          const { fileName: id, path } = file;
          const code = file.isChunk() ? '' : readListed(path, '#endif');
          const dropped = reader.tryFindDropped({ kind: 'asset', id, code });
          if (droppedLines(code, dropped).branches.length === 0 || file.isPublicCopy() || !file.take())
            continue;
          const fix = `Another plugin has written this file by itself. Add "${id}" to \`assets\``;
          warn(context, describeUnread(fix), positionAt(path, code, dropped[0]!.start));
        }
      },
    });
  },
};
