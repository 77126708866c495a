// Run from the project's root: tools/node/node_modules/.bin/eslint --config tools/node/eslint.config.mjs
import js from "@eslint/js";
import globals from "globals";

// These scripts are older than the linter. Every other one is checked, so a new script needs no entry.
const UNCHECKED = "bridge common course cue_display cues dashboard electrodes progress progress_view scanning start traces";

export default [
  { ignores: [".venv/", "site/", "**/*.mjs", ...UNCHECKED.split(" ").map((name) => `src/rolandic/web/static/${name}.js`)] },
  {
    files: ["src/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: { ...js.configs.recommended.rules, eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-shadow": "error" },
  },
];
