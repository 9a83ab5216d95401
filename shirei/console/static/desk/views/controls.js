// @ts-check
// The desk's buttons and menus.

import { acting } from "../../lib/frame.js";
import { html } from "../../lib/view.js";

/** @import {ComponentChildren} from "preact" */
/** @import {Command} from "../commands.js" */

/**
 * Lets something be pressed without the cursor leaving its field, which would save the text as it stands.
 * @param {Event} event
 */
export const keepCursor = (event) => event.preventDefault();

/** @param {HTMLElement | null} element */
export const bringIntoSight = (element) => element?.scrollIntoView({ block: "nearest" });

/**
 * A button whose failure is shown, and which cannot be pressed again while it is at work.
 * @param {{run: () => unknown, look?: string, shortcut?: string, disabled?: boolean, children?: ComponentChildren}} props
 */
export const Button = ({ run, look, shortcut, disabled, children }) => html`
  <button class=${look} disabled=${disabled} onClick=${acting(run)}>${children}${shortcut && html`<kbd>${shortcut}</kbd>`}</button>
`;

/**
 * The button of a key's command, if that applies just now.
 * @param {{commands: Partial<Record<string, Command>>, shortcut: string, look?: string}} props
 */
export function KeyButton({ commands, shortcut, look }) {
  const command = commands[shortcut];
  return command ? html`<${Button} run=${command.run} look=${look} shortcut=${shortcut}>${command.label}<//>` : null;
}

/**
 * A menu that shows `value` whatever was picked, until the pick has taken effect. It gives the keys back.
 * Any children follow its options.
 * @param {{label: string, options: [string | number, string][], value?: string | number, pick: (value: string) => unknown, children?: ComponentChildren}} props
 */
export function Menu({ label, options, value = "", pick, children }) {
  /** @param {Event} event */
  function onChange(event) {
    const menu = /** @type {HTMLSelectElement} */ (event.target);
    const picked = menu.value;
    menu.value = String(value);
    menu.blur();
    acting(() => pick(picked))();
  }
  return html`
    <select aria-label=${label} value=${String(value)} onChange=${onChange}>
      ${options.map(([id, name]) => html`<option key=${id} value=${id}>${name}</option>`)}
      ${children}
    </select>
  `;
}
