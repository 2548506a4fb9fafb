/** The element that the page is known to have. */
export function find<Kind extends Element>(kind: new () => Kind, selector: string, within: ParentNode = document): Kind {
  const element = within.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`the page has no ${selector}`);
  return element;
}
