/** A failure that the user can act on. Commands print its message and no stack trace. */
export class TllvmError extends Error {
  override name = 'TllvmError';

  constructor(cause: string, remedy?: string) {
    super(remedy === undefined ? cause : `${cause}\n  ${remedy}`);
  }
}

const SYSTEM_ERRORS: Record<string, [cause: string, remedy: string]> = {
  ENOENT: ['no such file or folder', 'Check the path.'],
  ENOTDIR: ['part of the path is not a folder', 'Check the path.'],
  EISDIR: ['it is a folder', 'Name a file.'],
  EACCES: ['permission denied', 'Check its permissions, or choose another place.'],
  EPERM: ['not permitted', 'Check its permissions, or choose another place.'],
  EROFS: ['the file system is read-only', 'Choose another place.'],
  ENOSPC: ['no space left on the disk', 'Free some space, or choose another place.'],
  EDQUOT: ['disk quota exceeded', 'Free some space, or choose another place.'],
  EFBIG: ['the file is larger than the limit allows', 'Raise `ulimit -f`, or choose another place.'],
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function messageOf(error: unknown): string {
  const { path, syscall } = error as NodeJS.ErrnoException;
  if (syscall !== undefined && path !== undefined) return fileError('use', path, error).message;
  return error instanceof Error ? error.message : String(error);
}

/** Words a system error for the file that the user knows, which may not be the temporary one that failed. */
export function fileError(verb: string, file: string, error: unknown): TllvmError {
  if (error instanceof TllvmError) return error;
  const [cause, remedy] = SYSTEM_ERRORS[errorCode(error) ?? ''] ?? [(error as Error).message];
  return new TllvmError(`cannot ${verb} ${file}: ${cause}.`, remedy);
}
