import type { PlacedFile } from "../api/takes";

/** The files of a drop, with those inside its folders. It must be called while the event is being handled. */
export async function filesOfDrop(transfer: DataTransfer): Promise<PlacedFile[]> {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length > 0 ? (await Promise.all(entries.map(filesIn))).flat() : filesOfList(transfer.files);
}

export const filesOfList = (list: FileList | null): PlacedFile[] => [...(list ?? [])]
  .map((file) => ({ path: file.webkitRelativePath || file.name, open: () => Promise.resolve(file) }));

export const isMesh = ({ path }: PlacedFile) => /\.(obj|ply|stl|glb|gltf)$/i.test(path);

/** What to call a take: after the folder that has its manifest, or else its first file or folder. */
export function nameOf(files: PlacedFile[]): string {
  const manifest = files.find(({ path }) => /(^|\/)take\.json$/.test(path));
  if (manifest) return manifest.path.split("/").at(-2) ?? "take";
  const [first = "Empty folder", ...inner] = (files.find((file) => !isMesh(file)) ?? files[0])?.path.split("/") ?? [];
  return inner.length > 0 ? first : first.replace(/(.)\.\w+$/, "$1");
}

async function filesIn(entry: FileSystemEntry): Promise<PlacedFile[]> {
  if (entry.isFile) {
    const open = () => new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), open }];
  }

  // A folder's entries come a hundred at a time.
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: PlacedFile[] = [];
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return files;
    files.push(...(await Promise.all(some.map(filesIn))).flat());
  }
}
