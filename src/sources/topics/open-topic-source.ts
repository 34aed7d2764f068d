import { openTopic } from '../../kafka/confluent.js';
import { clientSettings } from '../../kafka/properties.js';
import type { Source, SourceContext, SourceSettings, TopicChoice } from '../source.js';
import { SortedTopic } from './sorted-topic.js';
import { TopicSource } from './topic-source.js';

/** It waits for no broker: the first poll does that, so that a signal can end the wait. */
export function openTopicSource(
  choice: TopicChoice,
  settings: SourceSettings,
  context: SourceContext,
): Source {
  const properties = clientSettings(choice.topic, '--source-property');
  const parts = {
    choice: { ...choice, untilEnd: choice.untilEnd || settings.sort },
    client: openTopic(choice.topic, properties),
    startsAtEnd: properties.startsAtEnd,
  };
  const source = new TopicSource(parts, settings, context);
  return settings.sort ? new SortedTopic(source) : source;
}
