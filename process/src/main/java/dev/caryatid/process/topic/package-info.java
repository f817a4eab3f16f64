/** Topics and patterns: what is valid, and what matches. */
@NullMarked
package dev.caryatid.process.topic;

import org.jspecify.annotations.NullMarked;
