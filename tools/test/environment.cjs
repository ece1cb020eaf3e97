const { runInContext } = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');

/** `Date`, `performance` and the timers are not among these, because fake timers must be able to replace them. */
const FIXED_GLOBALS = [
  ...['Array', 'BigInt', 'Boolean', 'JSON', 'Map', 'Math', 'Number', 'Object', 'Promise', 'Reflect', 'RegExp', 'Set'],
  ...['String', 'Symbol', 'WeakMap', 'Error', 'TypeError', 'RangeError', 'isFinite', 'isNaN', 'parseFloat', 'parseInt'],
  ...['ArrayBuffer', 'Buffer', 'DataView', 'BigInt64Array', 'BigUint64Array', 'Float32Array', 'Float64Array'],
  ...['Int8Array', 'Int16Array', 'Int32Array', 'Uint8Array', 'Uint16Array', 'Uint32Array'],
];

/**
 * In jest's sandbox, each use of a global such as `Math` calls out of the engine and through a proxy, which makes a
 * tight loop many times slower. A constant of the same name is found first, and costs nothing. A spec can still spy on
 * a method of one of these globals, but it cannot replace the global itself.
 */
module.exports = class extends TestEnvironment {
  constructor(config, context) {
    super(config, context);
    runInContext(`const { ${FIXED_GLOBALS.join(', ')} } = globalThis;`, this.context);
  }
};
