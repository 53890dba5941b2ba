import { createContext } from 'preact';
import { useContext } from 'preact/hooks';

export interface Caller {
  readonly role: 'admin' | 'read';
  readonly version: string;
}

export const CallerContext = createContext<Caller>({ role: 'read', version: '' });

/** It only spares a reader the controls that would be refused. The coordinator does the refusing. */
export function useMayChange(): boolean {
  return useContext(CallerContext).role === 'admin';
}
