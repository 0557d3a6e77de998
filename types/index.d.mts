export type { FilterPattern, Pattern, Replacement, ReportEntry, RollupReplaceOptions } from './api.cjs';
export { replace as default, replace } from './functions.cjs';
