#ifndef POPDYN_VERSION_H
#define POPDYN_VERSION_H

#define POPDYN_VERSION "1.1.0"

#endif
