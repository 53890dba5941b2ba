import { type LoadedModel, NotFoundError, type Predictor, UnavailableError } from '#cluster';
import { quote, suggest } from '#table';

export interface ShelvedModel {
  readonly name: string;
  readonly version: number;
  readonly model: LoadedModel;
}

/** Where the HTTP routes find their models. */
export abstract class Shelf {
  /** `reference` is NAME, NAME@VERSION or NAME@ALIAS. */
  abstract take(reference: string): Promise<ShelvedModel>;
  /** In ascending order, for a name that `take` has given. */
  abstract versionsOf(name: string): number[];
}

export class RegistryShelf implements Shelf {
  constructor(
    private readonly predictor: Predictor,
    private readonly signal: AbortSignal,
  ) {}

  async take(reference: string): Promise<ShelvedModel> {
    const { isReady, state } = this.predictor;
    if (!isReady) throw new UnavailableError('the predictor is still reading its models. Try again.');
    try {
      return await this.load(reference);
    } catch (error) {
      if (!(error instanceof NotFoundError)) throw error;
      // It may have been trained a moment ago.
      await state.catchUp(this.signal);
      return this.load(reference);
    }
  }

  versionsOf(name: string): number[] {
    return this.predictor.state.registry.versions(name).map(({ version }) => version);
  }

  private async load(reference: string): Promise<ShelvedModel> {
    const { registry } = this.predictor.state;
    const record = registry.resolve(reference);
    return { name: record.name, version: record.version, model: await registry.load(record) };
  }
}

/** Each file is version 1 of its name. */
export class FileShelf implements Shelf {
  constructor(private readonly models: ReadonlyMap<string, LoadedModel>) {}

  async take(reference: string): Promise<ShelvedModel> {
    const name = reference.replace(/@(1|default)$/, '');
    const model = this.models.get(name);
    if (model) return { name, version: 1, model };
    throw new NotFoundError(
      `there is no model ${quote(reference)}. ${suggest(name, [...this.models.keys()])}`,
    );
  }

  versionsOf(): number[] {
    return [1];
  }
}
