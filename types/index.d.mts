export type {
  DefineOptions,
  DefineValues,
  FilterPattern,
  Pattern,
  Replacement,
  ReportEntry,
  RollupReplaceOptions,
  Text,
} from './api.cjs';
export { replace as default, define, raw, replace, text } from './functions.cjs';
