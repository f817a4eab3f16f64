/** The threads that modules run on, and keeping one module's computing from stopping the others. */
@NullMarked
package dev.caryatid.process.scheduling;

import org.jspecify.annotations.NullMarked;
