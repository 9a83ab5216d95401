// Both languages stand side by side wherever a word is used, so neither can be forgotten.

export const japanese = document.documentElement.lang === "ja";

export const t = (english, inJapanese) => (japanese ? inJapanese : english);

/** Looks a key up among pairs of words. One that is not there stays as it is. */
export const among = (pairs) => (key) => (Object.hasOwn(pairs, key) ? t(...pairs[key]) : (key ?? ""));

export const listOf = (items) => items.join(t(", ", "、"));
