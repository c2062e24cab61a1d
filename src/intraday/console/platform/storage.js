// What the browser keeps for the console. A browser may forbid that; a value then lasts until the page is left.

function kept(area, key) {
  const attempt = (use) => {
    try {
      return use(globalThis[area]);
    } catch {
      return null;
    }
  };
  return {
    read: () => attempt((storage) => storage.getItem(key)),
    /** Null removes it. */
    write: (text) => attempt((storage) => (text === null ? storage.removeItem(key) : storage.setItem(key, text))),
  };
}

/** A text that outlasts the tab, and so must never be a secret. */
export const preference = (name) => kept("localStorage", `intraday-${name}`);

/** A text that outlasts a reload, but not the tab. */
export const tabValue = (name) => kept("sessionStorage", `intraday-${name}`);
