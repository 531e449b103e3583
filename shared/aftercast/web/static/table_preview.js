// A table before it is uploaded: its first rows, which column is which, and what would be stored.
import * as api from "./api.js";
import { failure, fill, h, loading, notes, scrolling, select } from "./dom.js";
import { count, counted, inWords, label } from "./words.js";

const [HEAD_BYTES, MOST_BYTES] = [64_000, 4_000_000];
const ROLES = [
  ["", "No role"], ["time", "Valid time"], ["forecast", "Forecast"], ["observed", "Observed"], ["site", "Site"], ["issued", "Issue time"],
  ["lead", "Lead time"], ["source", "Source"], ["element", "Element"], ["unit", "Unit"], ["probability", "Probability"],
  ["members", "One member"], ["member", "Which member"], ["quantiles", "Quantile"], ["quantile", "Which quantile"],
];
// Several columns can have these roles.
const FORMS = ["forecast", "members", "quantiles", "probability"];

export const optionsIn = (form) => Object.fromEntries([...new FormData(form)].filter(([, value]) => value.trim()));

/** What to preview of a file: the first lines of text, or all of a small workbook. Null for what holds no table. */
export async function sampleOf(file) {
  if (/\.(xlsx|parquet)$/i.test(file.name)) return file.size <= MOST_BYTES ? file : null;
  if (!/\.(csv|tsv|tab)$/i.test(file.name)) return null;
  if (file.size <= HEAD_BYTES) return file;
  const head = new Uint8Array(await file.slice(0, HEAD_BYTES).arrayBuffer());
  // In UTF-16, a line ends with the byte after the line feed.
  const end = head.lastIndexOf(10) + (head[0] === 255 ? 2 : 1);
  return file.slice(0, end > 2 ? end : HEAD_BYTES);
}

/** The `column` option for the chosen roles. The option's list is comma-separated, so a comma in a heading is matched by `?`. */
function columnOption(roles) {
  const headings = (role) => [...roles].filter(([, own]) => own === role).map(([heading]) => heading.replaceAll(",", "?"));
  return ROLES.slice(1).flatMap(([role]) => (headings(role).length ? [`${role}=${headings(role).join(",")}`] : [])).join(",");
}

function verdict(found, isWhole) {
  if (found.error) {
    const advice = "Say above which column is which, and below what the values are.";
    return h(".notice.stack.tight", h("strong", `This table cannot be read yet. ${advice}`), h("p.small", inWords(found.error)));
  }
  const what = [found.elements.length > 0 && `as ${found.elements.map(label).join(", ").toLowerCase()}`, found.sources.length > 0 && `from the source ${found.sources.join(", ")}`];
  const sentence = `${count(found.stored)} of ${isWhole ? "its" : "the first"} ${counted(found.found, "record")} would be stored ${what.filter(Boolean).join(" ")}`;
  return [
    h("p", h("strong", `${sentence.trim()}.`), ` It is read as: ${label(found.kind)}.`),
    notes([...found.causes.map((cause) => `Rejected: ${cause}`), ...found.notes].map((note) => inWords(note))),
  ];
}

/** `refresh()` reads the sample again with the form's options and the chosen roles. It gives what was `asked` and `found`. */
export function tablePreview(file, sample, form) {
  const [table, told] = [h(".stack.tight", loading(`Reading ${file.name}…`)), h(".stack.tight", { "aria-live": "polite" })];
  const lists = new Map();
  let [isChosen, latest] = [false, null];
  const column = () => (isChosen ? columnOption([...lists].map(([heading, list]) => [heading, list.value])) : "");
  function choose({ target }) {
    const clashes = (other) => (FORMS.includes(target.value) ? FORMS.includes(other) && other !== target.value : other === target.value);
    for (const list of lists.values()) if (list !== target && clashes(list.value)) list.value = "";
    isChosen = true;
  }
  function show({ headings, first_rows: rows }, many) {
    const head = (heading) => {
      if (heading) lists.set(heading, select(ROLES, "", { class: "inline", "aria-label": `Role of ${heading}`, onchange: choose }));
      return h("th", { scope: "col" }, h("div", heading), lists.get(heading));
    };
    const body = h("tbody", rows.map((row) => h("tr", row.map((cell) => h("td", cell)))));
    const drawn = scrolling(`The first rows of ${file.name}`, h("table.preview", h("thead", h("tr", headings.map(head))), body));
    const hints = [
      many > 1 && `This is the first of the file's ${many} tables.`,
      `It has ${counted(headings.length, "column")}. One with a usual heading keeps its role unless another column is given it.`,
    ];
    fill(table, h("h2", "Which column is which?"), h("p.soft.small", hints.filter(Boolean).join(" ")), drawn);
  }
  async function refresh() {
    const asked = { ...optionsIn(form), column: column() };
    const request = (latest = api.get("/v1/previews", asked, { method: "PUT", body: sample }));
    told.ariaBusy = "true";
    try {
      const found = await request;
      const [first] = found.tables;
      if (request !== latest) return { asked, found };
      // Forecasts need a name, and the file's is offered where the user can see and change it.
      if (/--source\b/.test(found.error) && !form.elements.source.value) {
        form.elements.source.value = file.name.replace(/\.\w+$/, "").match(/[\p{L}\d]+/gu)?.join("-").slice(0, 40).replace(/-$/, "") ?? "own";
        return await refresh();
      }
      if (!lists.size && first) show(first, found.tables.length);
      else if (!lists.size) fill(table);
      // A plain heading has its role unless another column takes it, so the lists show what the server would do.
      const roleOf = (heading) => ROLES.find(([role]) => first.roles[role]?.includes(heading))?.[0] ?? "";
      for (const [heading, list] of first && !first.doubt ? lists : []) {
        list.value = roleOf(heading);
        list.options[0].text = first.roles.clock?.includes(heading) ? "Time of day" : ROLES[0][1];
      }
      fill(told, verdict(found, sample.size === file.size), first?.doubt && found.error && h("p.small", inWords(first.doubt)));
      return { asked, found };
    } catch (error) {
      if (!lists.size) fill(table);
      if (request === latest && error.name !== "AbortError") fill(told, failure(error));
      return { asked };
    } finally {
      if (request === latest) told.ariaBusy = null;
    }
  }
  refresh();
  return { element: h(".stack.tight", table, told), refresh };
}
