/** The widest vector. A dense model of this width takes 512 MiB. */
export const MAX_WIDTH = 2 ** 26;
