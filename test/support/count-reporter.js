/** Ends the output with `N passed, N failed`. A file that cannot load and a stray error each count as a failure. */
export class CountReporter {
  onTestRunEnd(modules, strayErrors) {
    const tests = modules.flatMap((module) => [...module.children.allTests()]);
    const having = (state) => tests.filter((test) => test.result().state === state);
    const broken = modules
      .flatMap((module) => [module, ...module.children.allSuites()])
      .filter((each) => each.errors().length > 0);
    const lines = having('skipped').map((test) => `skipped: ${test.fullName}`);
    lines.push(
      `${having('passed').length} passed, ${having('failed').length + broken.length + strayErrors.length} failed`,
    );
    // Vitest's own summary and the teardown come first.
    process.once('exit', () => console.log(lines.join('\n')));
  }
}
