/** What HTML says about elements and attributes by their names. */

const oneOf = (names: string, flags = '') =>
  new RegExp(`^(?:${names.trim().split(/\s+/).join('|')})$`, flags);

export const VOID_ELEMENT = oneOf('area base br col embed hr img input link meta param source track wbr');
export const RAW_TEXT_ELEMENT = oneOf('xmp iframe noembed noframes plaintext');
/** Elements that show source code to the reader. */
export const CODE_ELEMENT = oneOf('pre code');
export const SCRIPT_TYPE =
  /^\s*(?:|module|(?:text|application)\/(?:[\w.-]+\+)?(?:x-)?(?:javascript|ecmascript|typescript|json|babel|jsx)|importmap|speculationrules)\s*(?:;|$)/i;
/** By how the names of events start. */
export const EVENT_HANDLER = oneOf(
  `abort activate after animation aux before begin blur cancel canplay change click close command composition content
  context copy cuechange cut dblclick device drag drop duration emptied encrypted end enterpicture error focus
  formdata fullscreen gamepad gesture gotpointer hashchange input invalid key language leavepicture load lostpointer
  message mouse move moz offline online orientation page paste pause play pointer popstate progress ratechange
  readystate rejection repeat reset resize scroll search security seek select show slotchange stalled start storage
  submit suspend timeupdate toggle touch transition unhandled unload visibility volume waiting webkit wheel
  zoom`.replace(/\w+/g, 'on$&[a-z]*'),
  'i',
);

/** In a page, these start tags close any SVG or MathML that is still open. */
export const LEAVES_FOREIGN_CONTENT =
  oneOf(`b big blockquote body br center code dd div dl dt em embed h[1-6] head hr i img
  li listing menu meta nobr ol p pre ruby s small span strong strike sub sup table tt u ul var`);
const HOLDS_HTML = { svg: oneOf('foreignobject desc title'), math: oneOf('mi mo mn ms mtext') };

interface OpenElement {
  name: string;
  namespace: 'html' | 'svg' | 'math';
  holdsHtml: boolean;
}

/**
 * Follows inline SVG and MathML in a page. There `<title>` and `<style>` are ordinary elements, and `/>` closes one.
 * https://html.spec.whatwg.org/multipage/parsing.html#parsing-main-inforeign
 */
export interface ForeignContent {
  /** Whether the innermost open element is one of SVG or MathML. */
  isInside(): boolean;
  /** Says whether the new element is one. */
  open(name: string, attributes: ReadonlyMap<string, string>, isSelfClosing: boolean): boolean;
  /** False when the tags are misnested, so that only a full parser can tell what is open. */
  close(name: string): boolean;
}

export function followForeignContent(): ForeignContent {
  /** From the outermost `<svg>` or `<math>` inward. */
  const stack: OpenElement[] = [];
  const leave = () => (stack.length = stack.findLastIndex(({ holdsHtml }) => holdsHtml) + 1);
  const isInside = () => (stack.at(-1)?.namespace ?? 'html') !== 'html';
  return {
    isInside,
    open(name, attributes, isSelfClosing) {
      const isStyledFont = name === 'font' && ['color', 'face', 'size'].some((one) => attributes.has(one));
      if (isStyledFont || LEAVES_FOREIGN_CONTENT.test(name)) leave();
      const parent = stack.at(-1);
      const startsAnew = !parent || parent.holdsHtml || (parent.name === 'annotation-xml' && name === 'svg');
      const namespace = !startsAnew ? parent.namespace : name === 'svg' || name === 'math' ? name : 'html';
      if (namespace === 'html') {
        if (parent && !VOID_ELEMENT.test(name)) stack.push({ name, namespace, holdsHtml: true });
        return false;
      }
      const isAnnotation = namespace === 'math' && name === 'annotation-xml';
      const holdsHtml = isAnnotation
        ? /^(?:text\/html|application\/xhtml\+xml)$/i.test(attributes.get('encoding') ?? '')
        : HOLDS_HTML[namespace].test(name);
      if (!isSelfClosing) stack.push({ name, namespace, holdsHtml });
      return true;
    },
    close(name) {
      if (stack.length === 0) return true;
      const isForeign = isInside();
      const index = stack.findLastIndex(
        (one) => one.name === name || (one.namespace !== 'html') !== isForeign,
      );
      if (stack[index]?.name !== name) return false;
      stack.length = index;
      return true;
    },
  };
}
