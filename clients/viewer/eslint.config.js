import js from "@eslint/js";
import stylistic from "@stylistic/eslint-plugin";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

export default defineConfig({
  files: ["**/*.{ts,tsx}"],
  extends: [js.configs.recommended, ts.configs.strictTypeChecked],
  plugins: { stylistic },
  languageOptions: { parserOptions: { projectService: true } },
  rules: {
    "stylistic/max-len": ["error", 120],
    "stylistic/quotes": ["error", "double", { avoidEscape: true }],
    "stylistic/semi": "error",
    "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    "no-restricted-syntax": [
      "error",
      {
        selector: ":matches(Identifier, JSXIdentifier)[name=/(inner|outer|adjacent)HTML$/i]",
        message: "Users' names and reasons must stay text.",
      },
    ],
  },
});
