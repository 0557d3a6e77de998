/** HTML's rules for particular elements and attributes, which a reader of markup has to know by name. */

const oneOf = (names: string, flags = '') =>
  new RegExp(`^(?:${names.trim().split(/\s+/).join('|')})$`, flags);

/** These elements have no content and no end tag. */
export const VOID_ELEMENT = oneOf('area base br col embed hr img input link meta param source track wbr');
/** In these elements, browsers read neither tags nor entities. */
export const RAW_TEXT_ELEMENT = oneOf('xmp iframe noembed noframes plaintext');
/** These elements show source code to the reader. */
export const CODE_ELEMENT = oneOf('pre code');
/** Matches the `type` of a `<script>` that holds JavaScript, TypeScript or JSON. An empty type means JavaScript. */
export const SCRIPT_TYPE =
  /^\s*(?:|module|(?:text|application)\/(?:[\w.-]+\+)?(?:x-)?(?:javascript|ecmascript|typescript|json|babel|jsx)|importmap|speculationrules)\s*(?:;|$)/i;
/** Matches attributes such as `onclick`. The list holds prefixes: `key` covers both `onkeydown` and `onkeyup`. */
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
/** The children of these SVG and MathML elements are HTML again. */
const HOLDS_HTML = { svg: oneOf('foreignobject desc title'), math: oneOf('mi mo mn ms mtext') };

interface OpenElement {
  name: string;
  namespace: 'html' | 'svg' | 'math';
  holdsHtml: boolean;
}

/**
 * Tracks whether a page's reader is in inline SVG or MathML, which HTML calls foreign content. The rules differ there:
 * `<title>` and `<style>` are ordinary elements, and `/>` closes an element.
 * https://html.spec.whatwg.org/multipage/parsing.html#parsing-main-inforeign
 */
export interface ForeignContent {
  /** Tells whether the innermost open element belongs to SVG or MathML. */
  isInside(): boolean;
  /** Records a start tag, and returns whether its element belongs to SVG or MathML. */
  open(name: string, attributes: ReadonlyMap<string, string>, isSelfClosing: boolean): boolean;
  /** Records an end tag. Returns `false` for misnested tags, where only a full parser can tell what is open. */
  close(name: string): boolean;
}

export function followForeignContent(): ForeignContent {
  /** The open elements, from the outermost `<svg>` or `<math>` inward. It is empty in plain HTML. */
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
