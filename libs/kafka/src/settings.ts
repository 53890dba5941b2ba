export type Sasl =
  | {
      readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
      readonly username: string;
      readonly password: string;
    }
  /** `token` is called at each connection and re-authentication. */
  | { readonly mechanism: 'oauthbearer'; token(): Promise<string> };

export interface KafkaSettings {
  /** Each is host:port. */
  readonly brokers: readonly string[];
  readonly clientId?: string;
  /** PEM texts. With a certificate and a key, TLS is mutual. */
  readonly tls?: { readonly ca?: string; readonly cert?: string; readonly key?: string };
  readonly sasl?: Sasl;
  /** How long a call outlasts passing faults, such as a broker's restart. The default is 30 s. */
  readonly patienceMs?: number;
  /** Told of faults that are being retried. */
  onRetry?(error: unknown): void;
}
