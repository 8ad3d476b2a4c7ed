import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["*", "!spa_app"] }, // virtual environments hold other people's scripts
  js.configs.recommended,
  // No build step rewrites newer syntax for older browsers.
  { languageOptions: { ecmaVersion: 2022, globals: globals.browser } },
];
