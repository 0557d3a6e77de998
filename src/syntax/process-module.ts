import { isCalled, memberRead, type Reference } from './chain.js';
import type { Globals } from './globals.js';
import { nameOf, type Node, staticText } from './node.js';
import type { Site } from './walk.js';

const PROCESS_MODULE = /^(?:node:)?process$/;
const MENTION = /process(?=[?"'`])/g;

/** The module's `default` export is the `process` object too. */
function wholeProcess(site: Site): Reference {
  const read = memberRead(site);
  return { site: read?.name === 'default' ? read.site : site, path: ['process'] };
}

function referencesOfImport(globals: Globals, local: Node, member = 'default'): Reference[] {
  return (globals.constantOf(local)?.reads ?? []).map((site) => {
    // @rollup/plugin-commonjs turns a `require` into the call of an imported function that returns the module.
    const isGetter = (member === 'default' || member === '__require') && isCalled(site);
    if (isGetter) return wholeProcess(site.parent!);
    return member === 'default' ? wholeProcess(site) : { site, path: ['process', member] };
  });
}

/** Returns the expressions that reach `process` through an import or `require` of Node's module of that name. */
export function findProcessImports(
  code: string,
  globals: Globals,
  specifierOf: (source: string) => string,
): Reference[] {
  const offsets = [...code.matchAll(MENTION)].map((match) => match.index);
  return globals.sitesAt(offsets).flatMap(({ node, parent }): Reference[] => {
    if (!parent || !PROCESS_MODULE.test(specifierOf(staticText(node) ?? ''))) return [];
    const outer = parent.parent;
    switch (parent.node.type) {
      case 'ImportDeclaration':
        return parent.node.specifiers.flatMap((one) =>
          referencesOfImport(
            globals,
            one.local,
            'imported' in one ? (nameOf(one.imported) ?? staticText(one.imported)) : undefined,
          ),
        );
      case 'TSExternalModuleReference':
        return outer?.node.type === 'TSImportEqualsDeclaration'
          ? referencesOfImport(globals, outer.node.id)
          : [];
      case 'CallExpression':
        // In dependencies that esbuild or Rolldown has bundled, `require` is named `__require`.
        return /^(?:__)?require$/.test(nameOf(parent.node.callee) ?? '') ? [wholeProcess(parent)] : [];
      case 'ImportExpression':
        return outer?.node.type === 'AwaitExpression' ? [wholeProcess(outer)] : [];
      default:
        return [];
    }
  });
}
