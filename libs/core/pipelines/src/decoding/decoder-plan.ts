import type { PipelineSettings } from '@tideline/config';
import type { FieldPlan } from '../compiling/field-plan';
import type { TimeSettings } from '../fields/field-reader';
import type { Slot } from '../fields/field-values';
import type { NameLevel } from '../fields/input-names';
import type { PipelineCode } from '../pipeline-code';

/** What the decoders of one pipeline share. */
export interface DecoderPlan extends FieldPlan {
  settings: PipelineSettings;
  code: PipelineCode | undefined;
  times: TimeSettings;
  names: NameLevel;
  time: Slot;
  key: Slot | undefined;
  measures: Slot[];
  identity: Slot[] | undefined;
}
