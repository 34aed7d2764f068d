export { SmallThenLarge, type SmallThenLargeOptions } from './engine/detectors/small-then-large.js';
export type { Answer, RuleMatch } from './job/requests/request.js';
export { alertLogSink } from './library/alert-log-sink.js';
export type {
  CommittingSink,
  ResumableSource,
  Resumption,
  Sink,
  SinkCallback,
  SinkContext,
  Source,
  SourceCallback,
} from './library/dataflow/endpoints.js';
export type { ExecuteOptions, JobSnapshot } from './library/dataflow/execute-options.js';
export type { SourceOptions } from './library/dataflow/graph.js';
export { Job } from './library/dataflow/job.js';
export type { ConnectedStreams, KeyedStream, SourceStream, Stream } from './library/dataflow/streams.js';
export {
  createEngine,
  type DecideOptions,
  type DecisionEngine,
  type EngineOptions,
  type TransactionInput,
} from './library/decision-engine.js';
export { type FileSourceOptions, fileSource } from './library/file-source.js';
export { jsonLinesSink } from './library/json-lines-sink.js';
export { type WalkthroughOptions, walkthroughSource } from './library/walkthrough-source.js';
export type { Alert, AlertValue, Finding, Severity } from './model/alert.js';
export type { Decision } from './model/decision.js';
export type { Fields, Transaction } from './model/transaction.js';
export type { WallClock } from './model/waiting.js';
export {
  type Collector,
  type Key,
  type KeyedCoProcessFunction,
  type KeyedProcessFunction,
  type OpenContext,
  OutputTag,
  type ProcessContext,
  type TimeDomain,
  type TimerContext,
  type TimerService,
} from './runtime/functions.js';
export type { ListState, MapState, ValueState } from './runtime/state.js';
export { StepError } from './runtime/step-error.js';
export { CoTestHarness, TestHarness } from './runtime/test-harness.js';
