// Validates an AsyncAPI document, and the schemas that it refers to, with the AsyncAPI Initiative's parser.
const { readFileSync } = require("node:fs");
const { resolve } = require("node:path");
const { DiagnosticSeverity, Parser } = require("@asyncapi/parser");

async function main(source) {
  const { document, diagnostics } = await new Parser().parse(readFileSync(source, "utf8"), { source });
  const problems = diagnostics.filter(({ severity }) => severity <= DiagnosticSeverity.Warning);
  for (const { path, message } of problems) console.error(`${path.join(".")}: ${message}`);
  if (!document || problems.length) process.exit(1);
  console.log(`The AsyncAPI document is valid, with ${document.channels().length} channels.`);
}

main(resolve(process.argv[2]));
