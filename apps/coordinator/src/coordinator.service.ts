import { Inject, Injectable } from '@nestjs/common';
import { Coordinator, type State } from '#cluster';

/** How the controllers reach the cluster. */
@Injectable()
export class CoordinatorService {
  readonly request: Coordinator['request'];

  constructor(@Inject(Coordinator) readonly coordinator: Coordinator) {
    this.request = coordinator.request.bind(coordinator);
  }

  /** The state, with every change that was made before the call. */
  async state(): Promise<State> {
    await this.coordinator.catchUp();
    return this.coordinator.state;
  }
}
