import type * as api from './api.cjs';
import type * as functions from './functions.cjs';

declare const substitute: typeof functions.replace & typeof functions & { default: typeof functions.replace };

declare namespace substitute {
  export type DefineOptions = api.DefineOptions;
  export type DefineValues = api.DefineValues;
  export type FilterPattern = api.FilterPattern;
  export type Pattern = api.Pattern;
  export type Replacement = api.Replacement;
  export type ReportEntry = api.ReportEntry;
  export type RollupReplaceOptions = api.RollupReplaceOptions;
  export type Text = api.Text;
}

export = substitute;
