// Runs the `main` of a wasm module. A panic traps, and so fails the process.
const compiled = new WebAssembly.Module(require("fs").readFileSync(process.argv[2]));
process.exit(new WebAssembly.Instance(compiled).exports.main(0, 0));
