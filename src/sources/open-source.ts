import { openInputs } from '../formats/containers/open-inputs.js';
import { FileSource } from './file-source.js';
import { openOptions } from './files/opening.js';
import { PipeSource } from './pipe-source.js';
import { Readers } from './reading/readers.js';
import type { Source, SourceContext, SourceSettings } from './source.js';

/** Opens the inputs, and chooses how they are read. No row is read yet. */
export async function openSource(settings: SourceSettings, context: SourceContext): Promise<Source> {
  const { source, sort, clock } = settings;
  if (source.kind === 'requests') return source.open(context);
  if (source.kind === 'kafka')
    return (await import('./topics/open-topic-source.js')).openTopicSource(source, settings, context);
  const readers = new Readers(settings, context);
  if (source.kind === 'generator')
    return new (await import('./generator-source.js')).GeneratorSource(source, context, readers);
  if (source.follow)
    return new (await import('./follow-source.js')).FollowSource(source.names, settings, context, readers);
  try {
    const options = { ...openOptions(settings.read), copies: source.copies };
    const inputs = readers.adopt(await openInputs(source.names, options, context));
    // Pipes stay pipes only where their rows can be taken as they come.
    const mayStream = !sort && (inputs.length === 1 || (clock === 'wall' && !context.requestSnapshot));
    return mayStream && inputs.some(({ kind }) => kind === 'pipe')
      ? new PipeSource(inputs, settings, context, readers)
      : new FileSource(inputs, settings, context, readers);
  } catch (error) {
    await readers.close();
    throw error;
  }
}
