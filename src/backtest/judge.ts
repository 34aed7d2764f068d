import { reachesScore } from '../model/alert.js';
import { ALLOWED, decide, type Stance, type Thresholds, type Verdict } from '../model/decision.js';

export interface RuleMatch {
  /** The rule's place in its set. */
  readonly rule: number;
  readonly origin: Stance;
  readonly score: number;
  readonly message: string;
}

/** What one set of rules makes of the row at hand. It is reused for the next row. */
export class Judge<Match extends RuleMatch = RuleMatch> {
  /** One rule's matches, of which a detector may have many, lie together. */
  readonly matches: Match[] = [];
  verdict: Verdict = ALLOWED;
  isFlagged = false;

  constructor(
    readonly thresholds: Thresholds | undefined,
    private readonly minScore: number,
  ) {}

  /** Call it once the row's matches are all there. */
  decide(): void {
    if (this.matches.length === 0) return;
    this.verdict = decide(this.matches, this.thresholds);
    this.isFlagged = this.flags(this.verdict);
  }

  flagsWithout(removed: number): boolean {
    if (this.matches.length === 1) return false;
    return this.flags(
      decide(
        this.matches.filter(({ rule }) => rule !== removed),
        this.thresholds,
      ),
    );
  }

  clear(): void {
    // Emptied this way, the array keeps its room.
    while (this.matches.length > 0) this.matches.pop();
    this.verdict = ALLOWED;
    this.isFlagged = false;
  }

  private flags({ decision, score }: Verdict): boolean {
    return decision !== 'allow' && reachesScore(score, this.minScore);
  }
}
