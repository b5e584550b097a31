// The settings of `[package.metadata.tllvm]` in Cargo.toml.
import path from 'node:path';
import * as z from 'zod';
import { validated } from '../../base/system/json-file.js';
import { type Context, runTool } from '../../base/toolchain/run.js';

const words = z
  .union([z.string().transform((word) => [word]), z.array(z.string())], 'a string or a list of strings')
  .default([]);
const schema = z.strictObject({
  plugin: words,
  passes: z.string('a string').optional(),
  'opt-args': words,
  'link-args': words,
  skip: words,
});

export interface PackageSettings {
  plugins: string[];
  passes?: string;
  optArgs: string[];
  linkArgs: string[];
  skip: string[];
  defaultRun?: string;
}

interface Metadata {
  packages: { id: string; manifest_path: string; default_run: string | null; metadata: { tllvm?: unknown } | null }[];
}

export async function readPackageSettings(context: Context, cargo: string, manifest: string): Promise<PackageSettings> {
  const { stdout } = await runTool(context, [
    cargo,
    'metadata',
    '--no-deps',
    '--format-version=1',
    '--manifest-path',
    manifest,
  ]);
  const own = (JSON.parse(stdout) as Metadata).packages.find((one) => one.manifest_path === manifest);
  const data = validated(`${manifest}, package.metadata.tllvm`, schema, own?.metadata?.tllvm ?? {});
  const beside = (file: string): string => path.resolve(path.dirname(manifest), file);
  return {
    plugins: data.plugin.map(beside),
    passes: data.passes,
    optArgs: data['opt-args'],
    linkArgs: data['link-args'].map((word) => (word.startsWith('-') ? word : beside(word))),
    skip: data.skip,
    defaultRun: own?.default_run ?? undefined,
  };
}
