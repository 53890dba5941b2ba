import { Inject, Injectable } from '@nestjs/common';
import { Coordinator, type State } from '#cluster';
import { Host } from '#service';

/** How the controllers reach the cluster. */
@Injectable()
export class CoordinatorService {
  readonly request: Coordinator['request'];

  constructor(
    @Inject(Coordinator) readonly coordinator: Coordinator,
    @Inject(Host) private readonly host: Host,
  ) {
    this.request = coordinator.request.bind(coordinator);
  }

  /** The state, with every change that was made before the call. A standby has to catch up for that. */
  async state(): Promise<State> {
    const { isLeader, state } = this.coordinator;
    if (!isLeader) await state.catchUp(this.host.signal);
    return state;
  }
}
