/** Top-level settings, spread into the configuration's schema. */
export const tableSettings = {};
