/** Tasks that repeat, at a fixed rate or by a cron expression. */
@NullMarked
package dev.caryatid.process.recurring;

import org.jspecify.annotations.NullMarked;
