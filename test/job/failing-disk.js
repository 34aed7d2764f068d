// Every change to the disk is a step. From the fatal step on, none succeeds: in a crash nothing is
// cleaned up and what was not synced is lost, and on a full disk only writing fails.
export const disk = {};

export function mendDisk(settings = {}) {
  Object.assign(
    disk,
    { steps: 0, fatalStep: Number.POSITIVE_INFINITY, isFull: false, unsynced: new Map() },
    settings,
  );
}

mendDisk();

/** What a test puts in the place of node:fs. */
export function failingFs(fs) {
  const paths = new Map();
  const fail = () => {
    throw Object.assign(new Error('the disk failed'), { code: disk.isFull ? 'ENOSPC' : 'EIO' });
  };
  const step =
    (action) =>
    (...args) =>
      ++disk.steps >= disk.fatalStep && !disk.isFull ? fail() : action(...args);
  return {
    ...fs,
    openSync(path, ...rest) {
      const fd = fs.openSync(path, ...rest);
      paths.set(fd, path);
      return fd;
    },
    writeSync(fd, bytes, offset) {
      if (!disk.unsynced.has(paths.get(fd))) disk.unsynced.set(paths.get(fd), fs.fstatSync(fd).size);
      if (++disk.steps < disk.fatalStep) return fs.writeSync(fd, bytes, offset);
      return disk.steps === disk.fatalStep && bytes.length > 1
        ? fs.writeSync(fd, bytes, offset, bytes.length >> 1)
        : fail();
    },
    fsyncSync: step((fd) => disk.unsynced.delete(paths.get(fd))),
    renameSync: step((from, to) => {
      fs.renameSync(from, to);
      if (disk.unsynced.has(from)) disk.unsynced.set(to, disk.unsynced.get(from));
      disk.unsynced.delete(from);
    }),
    truncateSync: step(fs.truncateSync),
    rmSync: (path, options) =>
      disk.fatalStep === Number.POSITIVE_INFINITY ? fs.rmSync(path, options) : step(fs.rmSync)(path, options),
    losePower() {
      for (const [path, size] of disk.unsynced) if (fs.existsSync(path)) fs.truncateSync(path, size);
    },
  };
}
