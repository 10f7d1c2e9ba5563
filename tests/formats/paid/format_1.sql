-- Runs of the files beside this one, as the release of format 1 stored them. Never edit either.
PRAGMA page_size = 65536;
PRAGMA application_id = 1381450323;
BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('1');
CREATE TABLE chunks (
	run_id INTEGER NOT NULL, 
	first_evaluation BIGINT NOT NULL, 
	evaluations BIGINT NOT NULL, 
	data BLOB NOT NULL, 
	PRIMARY KEY (run_id, first_evaluation), 
	FOREIGN KEY(run_id) REFERENCES runs (id)
);
INSERT INTO "chunks" VALUES(1,1,12,X'9019E861F3E9F53FEF1B57A2C46A02C0DA42261FE8BE1540D4AF8B5D6E5C12C08AFD8CCBC15613C072C0A91414504B4078058E45C60F094004FA01FB9D821040B4FD947BCB9535409094F026CD0FF13FD0A8FDED165C02402EE03FEFC715154030A714C384EBDB3F8C652E412467114015E46532223F334010302648AE4409403A2AA52FF5E313C0D8A98567DC623D402C88CFBBA3970C40D2D3F16D15A812C0BD79249943613C40F0306DF2575F02402646ECA892F209C06FA871FFE666284094242782E70D0D4030258E9E0189DA3F8127AC3493641C406B91F985E60500C0800FA67C76BDE8BFD2E34117E43A2340D7DE67AE01DE12C06292FFB1AD0E0EC0DD3A7DA1296647403E09E428891CED3F6548F88DF92DEFBF1636334B15A4EE3F');
INSERT INTO "chunks" VALUES(3,1,12,X'2AB4080068F005406E2C4195FDD60AC0DD47691363952C402821D8BE5A39084058585144AEE6004044CA3DBCEE26214046072A0C03B60340084E5583FA00FABF3DFD984426231340EE967358AE9C12C012BEE5496BDD04C0D51F206D1F614340C02F7995AC5FCD3F9C5B412C2062FC3F29BB5FBBC9EC0D40B804699FE6EFEA3FCC2A98D1D73DF73FD658B2C3A11401406C9B8B7D64F9124008E0F0626D0A05405502C7A178EE3440C02A36209264D5BFE05E731F0F98C03FDBB55999C7C0FC3FC871070EAEAB0F40ECDACB7E12E907C0D5C7DCB707B03140AA4287ECB57D08C0CEC3C49E4B33104073B41945F4724040986360349D50FA3FD02C6692CF5CE23F76D8980A2CD6E73FDB52D1B6DE610EC0326FAD1BE4BEFDBF3165E3289C793A40');
INSERT INTO "chunks" VALUES(5,1,12,X'FE642883253405408086932316BD00C0E9499CCB4D681C4090560724FD16D33F2C2178844643F9BF1AC7CA2722E20740041DB1D728D20F40009369826B1BDABF88B21C87B110224000B352FE8B61A3BF044D1432085513C0E49C03D2766F38404049728C6181BF3F6962E41E7EC101C0F70CDB47C7C716403E3A40C7593E0AC0DFAAB80EF6EA05C09D12CB360CD43940DE1292E2197804403612A4C2C491FBBF46DD745EF697154054178076A4B9F53F72BC76550333FCBFDBFD1F86CFDF0940AEA739D52545F1BFB852D9ECCC61E8BF17DDE582159E1340883E204853CFE9BF60B9772DC614C03F361F784A493C0A402838EA34C322EA3FC034BB1483B0E8BF1436B5D2AE1FE43F80BB7D7CB555E5BF0B62394FBE8403C0983D569015762140');
INSERT INTO "chunks" VALUES(7,1,12,X'9019E861F3E9F53FEF1B57A2C46A02C0DA42261FE8BE1540D4AF8B5D6E5C12C08AFD8CCBC15613C072C0A91414504B4078058E45C60F094004FA01FB9D821040B4FD947BCB9535409094F026CD0FF13FD0A8FDED165C02402EE03FEFC715154030A714C384EBDB3F8C652E412467114015E46532223F334010302648AE4409403A2AA52FF5E313C0D8A98567DC623D402C88CFBBA3970C40D2D3F16D15A812C0BD79249943613C40F0306DF2575F02402646ECA892F209C06FA871FFE666284094242782E70D0D4030258E9E0189DA3F8127AC3493641C406B91F985E60500C0800FA67C76BDE8BFD2E34117E43A2340D7DE67AE01DE12C06292FFB1AD0E0EC0DD3A7DA1296647405053A1A9C64CFB3F4C1994E4E18CF73F408F75C071520540');
INSERT INTO "chunks" VALUES(15,1,12,X'C05CBB826B43BE3FEA34568DBF0412403986AC6EBD11354038361D739C770CC0F0EA509B2BF21140AA3F34CF2E7444409A1FD83B621BFEBF70E9A9E81889E8BFADA06582B3C8214080DA056059370A4038C3AD20680EEDBF2DDE69F78C091840F00C9C066EBDDF3F08922C70CBE512C0F002C972F9923640403FA5CEF2470440003F18836669D83F01AF77CD5604044060313D5B303EFBBFE036A414051307408825ED4F493F2F40502C6CC9237DFFBFF05EB0E1E7C2DDBFF29A873D180D2240F8D86177D3460DC0205745F1FB00EFBF7CB0B22482A63640B6B077963CB907C0C2D137A2D20303C098C6081FD05F3540F49551EF77070440D309EB873A9101C008E5F7F9F9541C40203F821A9FF4C2BF70AD9CB9BF3A1340A2DBB6CCCE6D3840');
INSERT INTO "chunks" VALUES(16,1,12,X'C05CBB826B43BE3FEA34568DBF0412403986AC6EBD11354038361D739C770CC0F0EA509B2BF21140AA3F34CF2E7444409A1FD83B621BFEBF70E9A9E81889E8BFADA06582B3C8214080DA056059370A4038C3AD20680EEDBF2DDE69F78C091840F00C9C066EBDDF3F08922C70CBE512C0F002C972F9923640403FA5CEF2470440003F18836669D83F01AF77CD5604044060313D5B303EFBBFE036A414051307408825ED4F493F2F40502C6CC9237DFFBFF05EB0E1E7C2DDBFF29A873D180D2240F8D86177D3460DC0205745F1FB00EFBF7CB0B22482A63640B6B077963CB907C0C2D137A2D20303C098C6081FD05F3540F49551EF77070440D309EB873A9101C008E5F7F9F9541C40203F821A9FF4C2BF70AD9CB9BF3A1340A2DBB6CCCE6D3840');
INSERT INTO "chunks" VALUES(17,1,12,X'9019E861F3E9F53FEF1B57A2C46A02C01236326EEEC91640D4AF8B5D6E5C12C08AFD8CCBC15613C0345606D697B3504078058E45C60F094004FA01FB9D821040567C31EAD95132409094F026CD0FF13FD0A8FDED165C0240E695C75BE18D184030A714C384EBDB3F8C652E4124671140DB3E4D0CC65F354010302648AE4409403A2AA52FF5E313C0D41D7CD5B0113A402C88CFBBA3970C40D2D3F16D15A812C0B29730AA5A3B3840F0306DF2575F02402646ECA892F209C0F70F3B063B37254094242782E70D0D4030258E9E0189DA3FDA050A6557AD06406B91F985E60500C0800FA67C76BDE8BF45561FADEB9E3040D7DE67AE01DE12C06292FFB1AD0E0EC09232170DAA9D4D40E2DB96B2AC71F03F240CC5A118BFEEBF02A92CE82FE5FD3F');
INSERT INTO "chunks" VALUES(18,1,12,X'9019E861F3E9F53FEF1B57A2C46A02C0DA42261FE8BE1540D4AF8B5D6E5C12C08AFD8CCBC15613C072C0A91414504B4078058E45C60F094004FA01FB9D821040B4FD947BCB9535409094F026CD0FF13FD0A8FDED165C02402EE03FEFC715154030A714C384EBDB3F8C652E412467114015E46532223F334010302648AE4409403A2AA52FF5E313C0D8A98567DC623D402C88CFBBA3970C40D2D3F16D15A812C0BD79249943613C40F0306DF2575F02402646ECA892F209C06FA871FFE666284094242782E70D0D4030258E9E0189DA3F8127AC3493641C406B91F985E60500C0800FA67C76BDE8BFD2E34117E43A2340D7DE67AE01DE12C06292FFB1AD0E0EC0DD3A7DA1296647403E09E428891CED3F6548F88DF92DEFBF1636334B15A4EE3F');
INSERT INTO "chunks" VALUES(19,1,12,X'9019E861F3E9F53FEF1B57A2C46A02C05298E4CB469C4240D4AF8B5D6E5C12C08AFD8CCBC15613C01D38005A74F3504078058E45C60F094004FA01FB9D821040E79813F02B9640409094F026CD0FF13FD0A8FDED165C0240E5ADFAD9690C344030A714C384EBDB3F8C652E41246711407962BE8FFF1E4B4010302648AE4409403A2AA52FF5E313C0D6D4A8B824B543402C88CFBBA3970C40D2D3F16D15A812C08E02B3C484265140F0306DF2575F02402646ECA892F209C05D0BF9EB0622434094242782E70D0D4030258E9E0189DA3F398B5AEE245C48406B91F985E60500C0800FA67C76BDE8BF36B57C6760532A40D7DE67AE01DE12C06292FFB1AD0E0EC0121A981917FE4C40F6DC6612069BE63F9E5F978D35A1F1BF1F263BA760653040');
INSERT INTO "chunks" VALUES(20,1,12,X'C05CBB826B43BE3FEA34568DBF041240FCABEEABBF77454038361D739C770CC0F0EA509B2BF211404AEAE8DDB30552409A1FD83B621BFEBF70E9A9E81889E8BF4AC361853D6F2F4080DA056059370A4038C3AD20680EEDBF7DD3CDBCB3E03840F00C9C066EBDDF3F08922C70CBE512C014E8CDD6F5144B40403FA5CEF2470440003F18836669D83FB0B1E7C623D7454060313D5B303EFBBFE036A4140513074000EC0ECA1EAD3A40502C6CC9237DFFBFF05EB0E1E7C2DDBFDE56071DBB0C3840F8D86177D3460DC0205745F1FB00EFBF68A4AF73FDE63D40B6B077963CB907C0C2D137A2D20303C0B03BB816E5D43F40F49551EF77070440D309EB873A9101C0ADC3B5E58BE04240287760FD90BAE3BFF0B9D07251D0B2BFD2C157A9C7DE3240');
CREATE TABLE configurations (
	id INTEGER NOT NULL, 
	"key" TEXT NOT NULL, 
	algorithm TEXT NOT NULL, 
	problem TEXT NOT NULL, 
	dim BIGINT NOT NULL, 
	instance BIGINT NOT NULL, 
	budget BIGINT NOT NULL, 
	sign BIGINT NOT NULL, 
	optimum DOUBLE, 
	target DOUBLE, 
	code_hash TEXT NOT NULL, 
	params TEXT NOT NULL, 
	settings TEXT NOT NULL, 
	layout TEXT NOT NULL, 
	true_volume DOUBLE, 
	true_front BLOB, 
	PRIMARY KEY (id), 
	UNIQUE ("key")
);
INSERT INTO "configurations" VALUES(1,'b051a564518bdcab356149ab70c9c6dbcca041378baf2cfb82c9fead602da33b','rwbs','mine',2,0,12,1,NULL,NULL,'d09a79f2e02a94c7812b991d6f46c4ba7d967c3f23ed709eb451ac14113f4010','{"accuracy": null, "boosts": 15, "boundary": "project", "generations": null, "penalty": 100.0, "population_size": 11}','{"algorithm": {"name": "rwbs", "function": "algorithms.boosting.rwbs:rwbs", "population_size": 11, "boosts": 15, "accuracy": null, "generations": null, "boundary": "project", "penalty": 100.0}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(2,'104dc3394537cd8d6ab438587e4aa239a4217928b7dfe91394757ea2b1236de9','rwbs','mine',2,0,12,1,NULL,NULL,'d09a79f2e02a94c7812b991d6f46c4ba7d967c3f23ed709eb451ac14113f4010','{"accuracy": null, "boosts": 15, "boundary": "project", "generations": null, "penalty": 100.0, "population_size": 11}','{"algorithm": {"name": "rwbs", "function": "algorithms.boosting.rwbs:rwbs", "population_size": 11, "boosts": 15, "accuracy": null, "generations": null, "boundary": "project", "penalty": 100.0}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "improvements", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(3,'048621fca4bb8524bb5aef46f4e122d993e959e0c5c3eab5a90f376b1cea4fc7','de','mine',2,0,12,1,NULL,NULL,'116a7629251316b856d4f7a87c58a6ed983202811ec1945198b5989859e79813','{"dither": 0.5, "members_per_variable": 15, "mutation": 0.5, "recombination": 0.7, "restarts": null, "spread_tolerance": 1e-12, "strategy": "best1bin"}','{"algorithm": {"name": "de", "function": "algorithms.baselines.de:de", "strategy": "best1bin", "members_per_variable": 15, "mutation": 0.5, "dither": 0.5, "recombination": 0.7, "spread_tolerance": 1e-12, "restarts": null}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(4,'b26d694d9491e45627869a1ad7f8db13978cab79666ae0b731038232c5113613','de','mine',2,0,12,1,NULL,NULL,'116a7629251316b856d4f7a87c58a6ed983202811ec1945198b5989859e79813','{"dither": 0.5, "members_per_variable": 15, "mutation": 0.5, "recombination": 0.7, "restarts": null, "spread_tolerance": 1e-12, "strategy": "best1bin"}','{"algorithm": {"name": "de", "function": "algorithms.baselines.de:de", "strategy": "best1bin", "members_per_variable": 15, "mutation": 0.5, "dither": 0.5, "recombination": 0.7, "spread_tolerance": 1e-12, "restarts": null}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "improvements", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(5,'042f69420d5e4872172b31b97f0be50f93abfd29446903523b83c37a1a1cab4a','cmaes','mine',2,0,12,1,NULL,NULL,'02d8897b582c2c2391ada392f122afe301a0f071ac3e6f76dea92e4dbeed1376','{"initial_step": 0.2, "population_growth": 2.0, "population_size": null, "restarts": null}','{"algorithm": {"name": "cmaes", "function": "algorithms.baselines.cmaes:cmaes", "population_size": null, "initial_step": 0.2, "population_growth": 2.0, "restarts": null}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(6,'9d1455c0b8affb423cf80677d6d9a215d9878f3c63300f79ef0187dec0628cd8','cmaes','mine',2,0,12,1,NULL,NULL,'02d8897b582c2c2391ada392f122afe301a0f071ac3e6f76dea92e4dbeed1376','{"initial_step": 0.2, "population_growth": 2.0, "population_size": null, "restarts": null}','{"algorithm": {"name": "cmaes", "function": "algorithms.baselines.cmaes:cmaes", "population_size": null, "initial_step": 0.2, "population_growth": 2.0, "restarts": null}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "improvements", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(7,'29d1588576e8d5a41d4fc20fb787ba72650b5a89ed45369fb81f561bf50eb72b','walk','mine',2,0,12,1,NULL,NULL,'2892526d4d40e5366e70926c6fa174455a3c439d611a95aa84e37635b3737558','{}','{"algorithm": {"name": "walk", "function": "walk.py:walk"}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(8,'b1ec6979abfccbe08d6f3ca806e6a2f01b9a65724ad4ff01f7c3a03c6199ddba','walk','mine',2,0,12,1,NULL,NULL,'2892526d4d40e5366e70926c6fa174455a3c439d611a95aa84e37635b3737558','{}','{"algorithm": {"name": "walk", "function": "walk.py:walk"}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "improvements", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(9,'e958ead1417e096d2017a76f14fc9f3ccaf482cd00775830ddfc4bcb46280de8','pso','mine',2,0,12,1,NULL,NULL,'2ecb0aa39322aab32989360f3178bbc6be65fa6b832698d042638c44a89a89c2','{"cognitive": 1.49618, "inertia": 0.7298, "neighbourhood": "global", "patience": 30, "population_size": 30, "restarts": null, "social": 1.49618, "velocity_limit": 0.5}','{"algorithm": {"name": "pso", "function": "algorithms.swarm.pso:pso", "population_size": 30, "inertia": 0.7298, "cognitive": 1.49618, "social": 1.49618, "velocity_limit": 0.5, "neighbourhood": "global", "patience": 30, "restarts": null}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "improvements", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(10,'fd539f2e5e9dc059c17b846e9cb13b64999b6fe2469a81ebe8af68ed8ef028f2','pso','mine',2,0,12,1,NULL,NULL,'2ecb0aa39322aab32989360f3178bbc6be65fa6b832698d042638c44a89a89c2','{"cognitive": 1.808290128, "inertia": 0.7151893664, "neighbourhood": "global", "patience": 30, "population_size": 25, "restarts": null, "social": 1.634649549, "velocity_limit": 0.5}','{"algorithm": {"name": "pso", "function": "algorithms.swarm.pso:pso", "population_size": 25, "inertia": 0.7151893664, "cognitive": 1.808290128, "social": 1.634649549, "velocity_limit": 0.5, "neighbourhood": "global", "patience": 30, "restarts": null}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "improvements", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(11,'51193af90e2dc66729345b7d73bfbbd7b60e307728af5863fec30a34231a0cd1','random','mine',2,0,30,1,NULL,NULL,'fcb638f50ffb8ff4f3811bccba56fac232d52c1c0efc0f5ca4f56bb106c76b29','{"points": "uniform"}','{"algorithm": {"name": "random", "function": "algorithms.sampling.random_search:random_search", "points": "uniform"}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 30, "tolerance": null, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(12,'9c9718368fc66cc2630058dcf6e3a35e499e08d7a92f5eb372034e3fb0b8e147','random','mine',2,0,30,1,NULL,NULL,'fcb638f50ffb8ff4f3811bccba56fac232d52c1c0efc0f5ca4f56bb106c76b29','{"points": "uniform"}','{"algorithm": {"name": "random", "function": "algorithms.sampling.random_search:random_search", "points": "uniform"}, "problem": {"name": "mine", "builder": "problems.custom.builder:custom", "function": "model.py:loss", "command": null, "bounds": [[-5, 5], [-5, 5]], "variables": null, "dim": null, "direction": "minimize", "args": null, "inequalities": null, "equalities": null, "inputs": null, "optimum": null, "timeout": null, "on_error": "fail"}, "budget": 30, "tolerance": null, "target": null, "stop_at_target": false, "trace": "improvements", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(13,'25299f5b244a967878f94daeb14d9c358b15400011e6c98e858b1b0da8c86a69','rwbs','fit',2,0,12,1,NULL,NULL,'e380f70b8dd43fee69752d156ac297f259c170bdd055920da529cc87a0f6f918','{"accuracy": null, "boosts": 15, "boundary": "project", "generations": null, "penalty": 100.0, "population_size": 11}','{"algorithm": {"name": "rwbs", "function": "algorithms.boosting.rwbs:rwbs", "population_size": 11, "boosts": 15, "accuracy": null, "generations": null, "boundary": "project", "penalty": 100.0}, "problem": {"name": "fit", "builder": null, "variables": {"x0": [-5.0, 5.0], "x1": [-5.0, 5.0]}, "direction": "minimize", "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(14,'c414102bd0abccb7d24bcab07ed35881e2b2280af772cc47e5ac7a0b19bd736b','rwbs','loss',2,0,12,1,NULL,NULL,'9a27a92691086885298f11fb3c3e46dcbb6521d93919351a6353181c1ee9a21b','{"accuracy": null, "boosts": 15, "boundary": "project", "generations": null, "penalty": 100.0, "population_size": 11}','{"algorithm": {"name": "rwbs", "function": "algorithms.boosting.rwbs:rwbs", "population_size": 11, "boosts": 15, "accuracy": null, "generations": null, "boundary": "project", "penalty": 100.0}, "problem": {"name": "loss", "builder": null, "variables": {"x0": [-5.0, 5.0], "x1": [-5.0, 5.0]}, "direction": "minimize", "on_error": "fail"}, "budget": 12, "tolerance": null, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
INSERT INTO "configurations" VALUES(15,'2ca648bd1fce6b9b2968b8900f385092aa4109e2b15eb61d0c8272422380408d','rwbs','rastrigin',2,0,12,1,0.0,0.05,'802572a6ae72a97a606ca63b6e6a84b44e2efb035f417d238dc59ef0fdefd624','{"accuracy": 0.02, "boosts": 15, "boundary": "project", "generations": null, "penalty": 100.0, "population_size": 11}','{"algorithm": {"name": "rwbs", "function": "algorithms.boosting.rwbs:rwbs", "population_size": 11, "boosts": 15, "accuracy": 0.02, "generations": null, "boundary": "project", "penalty": 100.0}, "problem": {"name": "rastrigin", "builder": "problems.benchmark.rastrigin:rastrigin", "dim": 2, "instance": 0, "low": -5.0, "high": 5.0}, "budget": 12, "tolerance": 0.05, "target": null, "stop_at_target": false, "trace": "full", "weights": null, "constraints": null}','{"choices": {}, "integers": [], "outputs": ["f0"], "signs": [1], "variables": ["x0", "x1"]}',NULL,NULL);
CREATE TABLE experiments (
	name TEXT NOT NULL, 
	configuration_id INTEGER NOT NULL, 
	PRIMARY KEY (name, configuration_id), 
	FOREIGN KEY(configuration_id) REFERENCES configurations (id)
);
INSERT INTO "experiments" VALUES('',1);
INSERT INTO "experiments" VALUES('',2);
INSERT INTO "experiments" VALUES('',3);
INSERT INTO "experiments" VALUES('',4);
INSERT INTO "experiments" VALUES('',5);
INSERT INTO "experiments" VALUES('',6);
INSERT INTO "experiments" VALUES('',7);
INSERT INTO "experiments" VALUES('',8);
INSERT INTO "experiments" VALUES('',11);
INSERT INTO "experiments" VALUES('',12);
INSERT INTO "experiments" VALUES('',13);
INSERT INTO "experiments" VALUES('',14);
INSERT INTO "experiments" VALUES('',15);
CREATE TABLE fronts (
	run_id INTEGER NOT NULL, 
	final BLOB NOT NULL, 
	overall BLOB NOT NULL, 
	history BLOB NOT NULL, 
	PRIMARY KEY (run_id), 
	FOREIGN KEY(run_id) REFERENCES runs (id)
);
CREATE TABLE improvements (
	run_id INTEGER NOT NULL, 
	evaluation BIGINT NOT NULL, 
	value DOUBLE NOT NULL, 
	PRIMARY KEY (run_id, evaluation), 
	FOREIGN KEY(run_id) REFERENCES runs (id)
)
 WITHOUT ROWID

;
INSERT INTO "improvements" VALUES(1,1,5.43643234892871340946e+00);
INSERT INTO "improvements" VALUES(1,4,5.27127050235144);
INSERT INTO "improvements" VALUES(1,12,9.5752968490131951107e-01);
INSERT INTO "improvements" VALUES(2,1,5.43643234892871340946e+00);
INSERT INTO "improvements" VALUES(2,4,5.27127050235144);
INSERT INTO "improvements" VALUES(2,12,9.5752968490131951107e-01);
INSERT INTO "improvements" VALUES(3,1,1.42917715135590075448e+01);
INSERT INTO "improvements" VALUES(3,2,8.57604015592836);
INSERT INTO "improvements" VALUES(3,3,4.78432566818019910925e+00);
INSERT INTO "improvements" VALUES(3,5,3.74061914811990847695e+00);
INSERT INTO "improvements" VALUES(3,6,2.13507416618368051075e+00);
INSERT INTO "improvements" VALUES(3,8,1.79706535246383825032e+00);
INSERT INTO "improvements" VALUES(3,11,7.44894047448510177034e-01);
INSERT INTO "improvements" VALUES(4,1,1.42917715135590075448e+01);
INSERT INTO "improvements" VALUES(4,2,8.57604015592836);
INSERT INTO "improvements" VALUES(4,3,4.78432566818019910925e+00);
INSERT INTO "improvements" VALUES(4,5,3.74061914811990847695e+00);
INSERT INTO "improvements" VALUES(4,6,2.13507416618368051075e+00);
INSERT INTO "improvements" VALUES(4,8,1.79706535246383825032e+00);
INSERT INTO "improvements" VALUES(4,11,7.44894047448510177034e-01);
INSERT INTO "improvements" VALUES(5,1,7.10185926572237580245e+00);
INSERT INTO "improvements" VALUES(5,2,2.98541670882776788431e+00);
INSERT INTO "improvements" VALUES(5,11,0.628867541826994);
INSERT INTO "improvements" VALUES(6,1,7.10185926572237580245e+00);
INSERT INTO "improvements" VALUES(6,2,2.98541670882776788431e+00);
INSERT INTO "improvements" VALUES(6,11,0.628867541826994);
INSERT INTO "improvements" VALUES(7,1,5.43643234892871340946e+00);
INSERT INTO "improvements" VALUES(7,4,5.27127050235144);
INSERT INTO "improvements" VALUES(7,12,2.66525602682841622481e+00);
INSERT INTO "improvements" VALUES(8,1,5.43643234892871340946e+00);
INSERT INTO "improvements" VALUES(8,4,5.27127050235144);
INSERT INTO "improvements" VALUES(8,12,2.66525602682841622481e+00);
INSERT INTO "improvements" VALUES(9,1,5.43643234892871340946e+00);
INSERT INTO "improvements" VALUES(9,4,5.27127050235144);
INSERT INTO "improvements" VALUES(9,12,2.66525602682841622481e+00);
INSERT INTO "improvements" VALUES(10,1,2.10692967578126832961e+01);
INSERT INTO "improvements" VALUES(10,3,8.89199454775401854078e+00);
INSERT INTO "improvements" VALUES(10,4,6.00932680686632370026e+00);
INSERT INTO "improvements" VALUES(10,6,2.50211868783469570942e+00);
INSERT INTO "improvements" VALUES(11,1,5.43643234892871340946e+00);
INSERT INTO "improvements" VALUES(11,4,5.27127050235144);
INSERT INTO "improvements" VALUES(11,12,2.66525602682841622481e+00);
INSERT INTO "improvements" VALUES(12,1,2.10692967578126832961e+01);
INSERT INTO "improvements" VALUES(12,3,8.89199454775401854078e+00);
INSERT INTO "improvements" VALUES(12,4,6.00932680686632370026e+00);
INSERT INTO "improvements" VALUES(12,6,2.50211868783469570942e+00);
INSERT INTO "improvements" VALUES(13,1,1.20796961994307867622e+01);
INSERT INTO "improvements" VALUES(13,2,3.84563739674127269552e+00);
INSERT INTO "improvements" VALUES(13,11,1.13961258184172287144e+00);
INSERT INTO "improvements" VALUES(14,1,2.93685871926639272553e+01);
INSERT INTO "improvements" VALUES(14,2,1.6381944471871793922e+01);
INSERT INTO "improvements" VALUES(14,3,1.24950103043783911083e+00);
INSERT INTO "improvements" VALUES(14,4,5.95855030115552186664e-01);
INSERT INTO "improvements" VALUES(15,1,2.10692967578126832961e+01);
INSERT INTO "improvements" VALUES(15,3,8.89199454775401854078e+00);
INSERT INTO "improvements" VALUES(15,4,6.00932680686632370026e+00);
INSERT INTO "improvements" VALUES(15,6,2.50211868783469570942e+00);
INSERT INTO "improvements" VALUES(16,1,2.10692967578126832961e+01);
INSERT INTO "improvements" VALUES(16,3,8.89199454775401854078e+00);
INSERT INTO "improvements" VALUES(16,4,6.00932680686632370026e+00);
INSERT INTO "improvements" VALUES(16,6,2.50211868783469570942e+00);
INSERT INTO "improvements" VALUES(17,1,5.6971986024996272846e+00);
INSERT INTO "improvements" VALUES(17,9,2.83463934838139852701e+00);
INSERT INTO "improvements" VALUES(17,12,1.86845389073511158883e+00);
INSERT INTO "improvements" VALUES(18,1,5.43643234892871340946e+00);
INSERT INTO "improvements" VALUES(18,4,5.27127050235144);
INSERT INTO "improvements" VALUES(18,12,9.5752968490131951107e-01);
INSERT INTO "improvements" VALUES(19,1,3.72209105364023713487e+01);
INSERT INTO "improvements" VALUES(19,3,3.31732158752145593898e+01);
INSERT INTO "improvements" VALUES(19,4,2.00484901654252958272e+01);
INSERT INTO "improvements" VALUES(19,10,1.31628448810321110331e+01);
INSERT INTO "improvements" VALUES(20,1,4.29355368533506123176e+01);
INSERT INTO "improvements" VALUES(20,3,1.57172662431563772145e+01);
CREATE TABLE launches (
	id INTEGER NOT NULL, 
	started_at TEXT NOT NULL, 
	platform TEXT NOT NULL, 
	versions TEXT NOT NULL, 
	host TEXT NOT NULL, 
	process BIGINT NOT NULL, 
	heartbeat DOUBLE, 
	PRIMARY KEY (id)
);
INSERT INTO "launches" VALUES(1,'2026-12-21T11:16:10+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8203,NULL);
INSERT INTO "launches" VALUES(2,'2026-12-21T11:16:22+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8216,NULL);
INSERT INTO "launches" VALUES(3,'2026-12-21T11:16:25+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8216,NULL);
INSERT INTO "launches" VALUES(4,'2026-12-21T11:16:25+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8216,NULL);
INSERT INTO "launches" VALUES(5,'2026-12-21T11:16:30+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8241,NULL);
INSERT INTO "launches" VALUES(6,'2026-12-21T11:16:37+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8254,NULL);
INSERT INTO "launches" VALUES(7,'2026-12-21T11:16:37+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8254,NULL);
INSERT INTO "launches" VALUES(8,'2026-12-21T11:16:41+00:00','Linux-x86_64-glibc2.36','{"hydra-core": "1.3.8", "llvmlite": "0.50.0", "numba": "0.68.1", "numpy": "2.4.6", "python": "3.11.7", "rwbs-lab": "0.1.0", "scipy": "1.17.1", "sqlalchemy": "2.1.10"}','host',8259,NULL);
CREATE TABLE runs (
	id INTEGER NOT NULL, 
	configuration_id INTEGER NOT NULL, 
	seed BIGINT NOT NULL, 
	launch_id INTEGER NOT NULL, 
	status TEXT NOT NULL, 
	evaluations BIGINT NOT NULL, 
	non_finite BIGINT NOT NULL, 
	duration DOUBLE NOT NULL, 
	best_value DOUBLE, 
	best_at BIGINT, 
	best_row BLOB, 
	hit_at BIGINT, 
	hv_ratio DOUBLE, 
	checksum TEXT, 
	error TEXT, 
	PRIMARY KEY (id), 
	UNIQUE (configuration_id, seed), 
	FOREIGN KEY(configuration_id) REFERENCES configurations (id), 
	FOREIGN KEY(launch_id) REFERENCES launches (id)
);
INSERT INTO "runs" VALUES(1,1,0,1,'done',12,0,2.00702582800022355513e+00,9.5752968490131951107e-01,12,X'3E09E428891CED3F6548F88DF92DEFBF1636334B15A4EE3F',NULL,NULL,'7ebb3b20b763f8fb14f36b0a652b9329',NULL);
INSERT INTO "runs" VALUES(2,2,0,1,'done',12,0,1.99709389800045755691e+00,9.5752968490131951107e-01,12,X'3E09E428891CED3F6548F88DF92DEFBF1636334B15A4EE3F',NULL,NULL,'7ebb3b20b763f8fb14f36b0a652b9329',NULL);
INSERT INTO "runs" VALUES(3,3,0,1,'done',12,0,8.09756133000519184861e-01,7.44894047448510177034e-01,11,X'986360349D50FA3FD02C6692CF5CE23F76D8980A2CD6E73F',NULL,NULL,'8cebbb91f93445de427f770e107bdd42',NULL);
INSERT INTO "runs" VALUES(4,4,0,1,'done',12,0,7.9633652699976664735e-01,7.44894047448510177034e-01,11,X'986360349D50FA3FD02C6692CF5CE23F76D8980A2CD6E73F',NULL,NULL,'8cebbb91f93445de427f770e107bdd42',NULL);
INSERT INTO "runs" VALUES(5,5,0,1,'done',12,0,3.64839265800037537701e+00,0.628867541826994,11,X'2838EA34C322EA3FC034BB1483B0E8BF1436B5D2AE1FE43F',NULL,NULL,'71a59817113ffaec42c9a0df0db5a226',NULL);
INSERT INTO "runs" VALUES(6,6,0,1,'done',12,0,3.63717372199971578083e+00,0.628867541826994,11,X'2838EA34C322EA3FC034BB1483B0E8BF1436B5D2AE1FE43F',NULL,NULL,'71a59817113ffaec42c9a0df0db5a226',NULL);
INSERT INTO "runs" VALUES(7,7,0,1,'done',12,0,8.04413100013334769755e-03,2.66525602682841622481e+00,12,X'5053A1A9C64CFB3F4C1994E4E18CF73F408F75C071520540',NULL,NULL,'ec5ca2bd9ad96e19bb9e06b40108bbe1',NULL);
INSERT INTO "runs" VALUES(8,8,0,1,'done',12,0,5.17299399962212191894e-03,2.66525602682841622481e+00,12,X'5053A1A9C64CFB3F4C1994E4E18CF73F408F75C071520540',NULL,NULL,'ec5ca2bd9ad96e19bb9e06b40108bbe1',NULL);
INSERT INTO "runs" VALUES(9,9,0,2,'done',12,0,2.79708336299972870619e+00,2.66525602682841622481e+00,12,X'5053A1A9C64CFB3F4C1994E4E18CF73F408F75C071520540',NULL,NULL,'ec5ca2bd9ad96e19bb9e06b40108bbe1',NULL);
INSERT INTO "runs" VALUES(10,9,1,2,'done',12,0,2.78804073700030130567e+00,2.50211868783469570942e+00,6,X'403FA5CEF2470440003F18836669D83F01AF77CD56040440',NULL,NULL,'7dc70c617e00f2159c825b37b984b6a7',NULL);
INSERT INTO "runs" VALUES(11,10,0,3,'done',12,0,1.17366086999936669599e-01,2.66525602682841622481e+00,12,X'5053A1A9C64CFB3F4C1994E4E18CF73F408F75C071520540',NULL,NULL,'ec5ca2bd9ad96e19bb9e06b40108bbe1',NULL);
INSERT INTO "runs" VALUES(12,10,1,3,'done',12,0,1.10130483999455464072e-01,2.50211868783469570942e+00,6,X'403FA5CEF2470440003F18836669D83F01AF77CD56040440',NULL,NULL,'7dc70c617e00f2159c825b37b984b6a7',NULL);
INSERT INTO "runs" VALUES(13,9,1000000,4,'done',12,0,0.0899903589997848,1.13961258184172287144e+00,11,X'00B6E6B7AD498ABF201F22DF7096D5BFD8EC1167DA3BF23F',NULL,NULL,'4a8eff68862c9d8b042c74fff798b21a',NULL);
INSERT INTO "runs" VALUES(14,9,1000001,4,'done',12,0,1.09237686000597022939e-01,5.95855030115552186664e-01,4,X'FC36740FB016F83FF863F047B8AAE23FC91B70913E11E33F',NULL,NULL,'9e0e0e9a62575acb8893fb95adcee47b',NULL);
INSERT INTO "runs" VALUES(15,11,1,5,'failed',12,0,1.31111447899911581771e+00,2.50211868783469570942e+00,6,X'403FA5CEF2470440003F18836669D83F01AF77CD56040440',NULL,NULL,'7dc70c617e00f2159c825b37b984b6a7','RuntimeError: no convergence (model.py, line 8) [evaluation 13, at x0=4.616571936637868, x1=2.2478994077353365]');
INSERT INTO "runs" VALUES(16,12,1,5,'failed',12,0,1.31710126599955401616e+00,2.50211868783469570942e+00,6,X'403FA5CEF2470440003F18836669D83F01AF77CD56040440',NULL,NULL,'7dc70c617e00f2159c825b37b984b6a7','RuntimeError: no convergence (model.py, line 8) [evaluation 13, at x0=4.616571936637868, x1=2.2478994077353365]');
INSERT INTO "runs" VALUES(17,13,0,6,'done',12,0,1.03327970000464119948e-02,1.86845389073511158883e+00,12,X'E2DB96B2AC71F03F240CC5A118BFEEBF02A92CE82FE5FD3F',NULL,NULL,'90cb0ab667422fa4512e18549665dd77',NULL);
INSERT INTO "runs" VALUES(18,14,0,7,'done',12,0,0.0120598860003156,9.5752968490131951107e-01,12,X'3E09E428891CED3F6548F88DF92DEFBF1636334B15A4EE3F',NULL,NULL,'7ebb3b20b763f8fb14f36b0a652b9329',NULL);
INSERT INTO "runs" VALUES(19,15,0,8,'done',12,0,1.23663029999079299159e-02,1.31628448810321110331e+01,10,X'6B91F985E60500C0800FA67C76BDE8BF36B57C6760532A40',NULL,NULL,'d73d56eb1c709014d9564dfa3d40e9db',NULL);
INSERT INTO "runs" VALUES(20,15,1,8,'done',12,0,4.31084000410919543355e-04,1.57172662431563772145e+01,3,X'9A1FD83B621BFEBF70E9A9E81889E8BF4AC361853D6F2F40',NULL,NULL,'a0a16a6bd5d1e33ad24edf1fd86c3091',NULL);
CREATE TABLE studies (
	id INTEGER NOT NULL, 
	"key" TEXT NOT NULL, 
	name TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	algorithm TEXT NOT NULL, 
	experiment TEXT NOT NULL, 
	metric TEXT NOT NULL, 
	sign BIGINT NOT NULL, 
	seeds BIGINT NOT NULL, 
	settings TEXT NOT NULL, 
	outcome TEXT, 
	PRIMARY KEY (id), 
	UNIQUE ("key")
);
INSERT INTO "studies" VALUES(1,'e15cd2c89671c738f0a871f6e14a2a05ce867482a9c04331c9193e48bb0ff84e','pso_mine_e15cd2','study','pso','','final',1,2,'{"space": {"population_size": {"low": 5, "high": 100, "integer": true, "log": true}, "inertia": {"low": 0, "high": 1}, "cognitive": {"low": 0, "high": 3}, "social": {"low": 0, "high": 3}}, "sampler": "tpe", "reference": null, "sampler_seed": 0, "problems": ["mine"]}','{"trials": 2, "winner": 0, "params": {}, "importances": {}, "fresh_seeds": 2, "verdict": "unclear", "problems": [{"key": "e958ead1417e096d2017a76f14fc9f3ccaf482cd00775830ddfc4bcb46280de8", "default": [0.8677338059786375, 0.5958550301155522, 1.1396125818417229], "tuned": [0.8677338059786375, 0.5958550301155522, 1.1396125818417229]}]}');
CREATE TABLE trial_configurations (
	study_id INTEGER NOT NULL, 
	number BIGINT NOT NULL, 
	configuration_id INTEGER NOT NULL, 
	PRIMARY KEY (study_id, number, configuration_id), 
	FOREIGN KEY(study_id) REFERENCES studies (id), 
	FOREIGN KEY(configuration_id) REFERENCES configurations (id)
);
INSERT INTO "trial_configurations" VALUES(1,0,9);
INSERT INTO "trial_configurations" VALUES(1,1,10);
CREATE TABLE trials (
	study_id INTEGER NOT NULL, 
	number BIGINT NOT NULL, 
	params TEXT NOT NULL, 
	state TEXT NOT NULL, 
	value DOUBLE, 
	loss DOUBLE, 
	error DOUBLE, 
	PRIMARY KEY (study_id, number), 
	FOREIGN KEY(study_id) REFERENCES studies (id)
);
INSERT INTO "trials" VALUES(1,0,'{"population_size": 30, "inertia": 0.7298, "cognitive": 1.49618, "social": 1.49618}','complete',2.58368735733155574507e+00,2.58368735733155574507e+00,NULL);
INSERT INTO "trials" VALUES(1,1,'{"population_size": 25, "inertia": 0.7151893664, "cognitive": 1.808290128, "social": 1.634649549}','complete',2.58368735733155574507e+00,2.58368735733155574507e+00,NULL);
CREATE VIEW trial_runs AS
        SELECT s.name AS study, t.number, r.id AS run_id
        FROM studies AS s
        JOIN trial_configurations AS t ON t.study_id = s.id
        JOIN runs AS r ON r.configuration_id = t.configuration_id AND r.seed < s.seeds;
CREATE VIEW run_summary AS
        SELECT r.id AS run_id, c.algorithm, c.problem, c.dim, c.instance, r.seed, c.params,
               r.status, r.evaluations, r.best_value, r.hit_at, r.hv_ratio, r.error,
               r.configuration_id
        FROM runs AS r JOIN configurations AS c ON c.id = r.configuration_id;
COMMIT;
